// What texscope.h reports of its software keyed mutex, when it finds this library in the process.
#include <unordered_map>

#include "trace/runtime/call_site.h"
#include "trace/runtime/stream.h"

namespace texscope::trace {
namespace {

struct MutexNames : std::unordered_map<const void*, std::string> {};

std::optional<events::MutexAction> actionNamed(std::string_view name) {
  constexpr auto kNames = spellingsOf(events::MutexAction{});
  for (size_t i = 0; i < kNames.size(); ++i) {
    if (kNames[i] == name) return static_cast<events::MutexAction>(i);
  }
  return {};
}

void reportTurn(std::string_view what, const void* mutex, uint64_t key) {
  const auto action = actionNamed(what);
  if (!action) return;
  const bool releasing = action == events::MutexAction::Release;
  // Always the whole stack, since the caller is the header's own code.
  const uint32_t site = callSite(releasing ? "texscope_mutex_release" : "texscope_mutex_acquire");
  const Lock lock;
  const auto name = forever<MutexNames>().find(mutex);
  if (name == forever<MutexNames>().end()) return;
  const events::Mutex turn{.name = name->second, .action = *action, .key = {key}, .site = site};
  emitActivity(turn, system::now());
}

}  // namespace

// Programs built with any release of the header call this, so its meaning is fixed.
TEXSCOPE_EXPORT void texscope_trace_v1(const char* action, const void* mutex, const char* name,
                                       uint64_t value) {
  if (!tracing()) return;
  const std::string_view what = action;
  if (what != "guard" && what != "open" && what != "close") {
    return reportTurn(what, mutex, value);
  }
  const Lock lock;
  if (what == "open") forever<MutexNames>()[mutex] = name;
  if (what == "close") forever<MutexNames>().erase(mutex);
  if (what == "guard") {
    emitFact(events::Guard{.name = name, .handle = describeHandle(value)});
  }
}

}  // namespace texscope::trace
