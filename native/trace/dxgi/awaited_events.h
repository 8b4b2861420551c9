// Direct3D tells the host that work has finished by setting an event. The program learns it only
// when it waits for that event, so those waits are hooked. Not every way to wait can be, so until
// a wait for an event has been seen, the hub is told that there may be one which it misses.
#pragma once

#include <windows.h>

#include <cstdint>
#include <optional>

#include "trace/events.h"

namespace texscope::trace::dxgi {

// The event will be set when sync object `id` is signalled, with `value` if it is a timeline.
void watchEvent(HANDLE event, uint32_t id, std::optional<uint64_t> value);

// Takes the Lock itself.
void reportHostWait(uint32_t id, std::optional<uint64_t> value, uint32_t site,
                    events::HostWaitState state);

}  // namespace texscope::trace::dxgi
