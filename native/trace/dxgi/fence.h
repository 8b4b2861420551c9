// The fences of Direct3D 11 and 12, whose host side is the same.
#pragma once

#include "trace/dxgi/awaited_events.h"
#include "trace/dxgi/sharing.h"

namespace texscope::trace::dxgi {

// 0 for a fence that is not tracked.
uint32_t idOfFence(const void* fence);

// Both return the fence's id. Report an opening before the call, then reportOpened or
// reportFailure.
uint32_t reportFence(uint32_t device, uint32_t site, uint64_t initialValue);
uint32_t reportFenceOpening(uint32_t device, uint32_t site, HANDLE handle);

namespace detail {

void rememberFence(const void* fence, uint32_t id);
void forgetFence(const void* fence);
void noteCompletedValue(const void* fence, uint64_t value, const void* caller);

constexpr auto kGetCompletedValue = [](auto next, auto* self) {
  const UINT64 value = next(self);
  noteCompletedValue(self, value, next.caller);
  return value;
};

constexpr auto kSetEventOnCompletion = [](auto next, auto* self, UINT64 value, HANDLE event) {
  const uint32_t id = idOfFence(self);
  if (!id || !isProgramsCall()) return next(self, value, event);
  if (event) {
    watchEvent(event, id, value);
    return callRuntime(next, self, value, event);
  }
  // With no event, the call itself waits.
  const uint32_t site = frequentCallSite("SetEventOnCompletion", next.caller);
  reportHostWait(id, value, site, events::HostWaitState::Waiting);
  const HRESULT result = callRuntime(next, self, value, event);
  reportHostWait(id, value, site,
                 SUCCEEDED(result) ? events::HostWaitState::Done : events::HostWaitState::Timeout);
  return result;
};

}  // namespace detail

// Follows the host's waits for an ID3D11Fence or an ID3D12Fence, and its destruction.
template <class Fence>
void trackFence(Fence* fence, uint32_t id) {
  detail::rememberFence(fence, id);
  whenDestroyed(fence, [fence] { detail::forgetFence(fence); });
  hooks::hookMethods(
      fence, {hooks::method<&Fence::GetCompletedValue, detail::kGetCompletedValue>(),
              hooks::method<&Fence::SetEventOnCompletion, detail::kSetEventOnCompletion>()});
}

}  // namespace texscope::trace::dxgi
