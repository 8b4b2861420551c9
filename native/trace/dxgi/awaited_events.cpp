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

struct WatchedEvent {
  // One event may serve several fences. Its waiter is taken to have seen them all.
  std::vector<Awaited> pending;
  // A hooked call has waited for it before, so the next wait will probably be seen too.
  bool waitsAreSeen = false;
  std::atomic<bool> isPending = false;
};

// An entry is never freed, and only `isPending` may be read without the Lock.
hooks::PointerMap<WatchedEvent> awaitedEvents;

void noteWait(HANDLE event, const char* call, const void* caller, HostWaitState state) {
  WatchedEvent* watched = awaitedEvents.find(event);
  if (!watched || !watched->isPending) return;
  const hooks::KeepLastError lastError;
  if (!isProgramsCall()) return;
  std::vector<Awaited> pending;
  {
    const Lock lock;
    pending = watched->pending;
    watched->waitsAreSeen = true;
    if (state == HostWaitState::Done) {
      watched->pending.clear();
      watched->isPending = false;
    }
  }
  const uint32_t site = frequentCallSite(call, caller);
  for (const Awaited& awaited : pending) reportHostWait(awaited.id, awaited.value, site, state);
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
  constexpr size_t kMaxPending = 64;
  {
    const Lock lock;
    WatchedEvent& watched = awaitedEvents.obtain(event);
    std::erase_if(watched.pending, [id](const Awaited& earlier) { return earlier.id == id; });
    if (watched.pending.size() >= kMaxPending) watched.pending.erase(watched.pending.begin());
    watched.pending.push_back({id, value});
    watched.isPending = true;
    if (watched.waitsAreSeen) return;
  }
  reportHostWait(id, value, 0, HostWaitState::Untraced);
}

void reportHostWait(uint32_t id, std::optional<uint64_t> value, uint32_t site,
                    HostWaitState state) {
  events::HostWait wait{.id = id, .site = site, .state = state};
  if (value) wait.value = Wide{*value};
  const Lock lock;
  emitActivity(wait, system::now());
}

}  // namespace texscope::trace::dxgi
