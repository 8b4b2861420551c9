#include "trace/dxgi/awaited_events.h"

#include "trace/dxgi/objects.h"
#include "trace/hooks/windows/functions.h"

namespace texscope::trace::dxgi {
namespace {

using events::HostWaitState;

struct Awaited {
  uint32_t id;
  std::optional<uint64_t> value;
};

// A value may be read only under the Lock.
hooks::PointerMap<Awaited> awaitedEvents;

void noteWait(HANDLE event, const char* call, const void* caller, HostWaitState state) {
  if (!awaitedEvents.find(event)) return;
  const hooks::KeepLastError lastError;
  if (!isProgramsCall()) return;
  Awaited awaited;
  {
    const Lock lock;
    const Awaited* known = awaitedEvents.find(event);
    if (!known) return;
    awaited = *known;
    if (state == HostWaitState::Done) {
      awaitedEvents.erase(event);
      delete known;
    }
  }
  reportHostWait(awaited.id, awaited.value, frequentCallSite(call, caller), state);
}

constexpr auto kWaitForOne = [](auto next, HANDLE event, DWORD timeoutMs, auto... rest) {
  constexpr const char* kCall = "WaitForSingleObject";
  if (timeoutMs) noteWait(event, kCall, next.caller, HostWaitState::Waiting);
  const DWORD result = next(event, timeoutMs, rest...);
  if (result == WAIT_OBJECT_0) noteWait(event, kCall, next.caller, HostWaitState::Done);
  if (result == WAIT_TIMEOUT && timeoutMs) {
    noteWait(event, kCall, next.caller, HostWaitState::Timeout);
  }
  return result;
};

constexpr auto kWaitForSeveral = [](auto next, DWORD count, const HANDLE* handles, BOOL all,
                                    auto... rest) {
  const DWORD result = next(count, handles, all, rest...);
  for (DWORD i = 0; result < count && i < count; ++i) {
    if (!all && i != result) continue;
    noteWait(handles[i], "WaitForMultipleObjects", next.caller, HostWaitState::Done);
  }
  return result;
};

const hooks::FunctionHooks kWaitHooks("kernel32.dll",
                                      {TEXSCOPE_FUNCTION(WaitForSingleObject, kWaitForOne),
                                       TEXSCOPE_FUNCTION(WaitForSingleObjectEx, kWaitForOne),
                                       TEXSCOPE_FUNCTION(WaitForMultipleObjects, kWaitForSeveral),
                                       TEXSCOPE_FUNCTION(WaitForMultipleObjectsEx,
                                                         kWaitForSeveral)});

}  // namespace

void watchEvent(HANDLE event, uint32_t id, std::optional<uint64_t> value) {
  const Lock lock;
  awaitedEvents.obtain(event) = {id, value};
}

void reportHostWait(uint32_t id, std::optional<uint64_t> value, uint32_t site,
                    HostWaitState state) {
  events::HostWait wait{.id = id, .site = site, .state = state};
  if (value) wait.value = Wide{*value};
  const Lock lock;
  emitActivity(wait, system::now());
}

}  // namespace texscope::trace::dxgi
