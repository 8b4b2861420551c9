// What every API's frame capture has in common: whether it is on, how often it may copy, and how
// the texels reach the hub. An API copies an image itself, on its own queue, at a hand-off.
#pragma once

#include <atomic>
#include <span>

#include "trace/runtime/stream.h"

namespace texscope::trace::capture {

using Stage = events::HandOffStage;

// Whether any image may be wanted. This is all that capture costs while it is off.
inline bool isOn() {
  return captureSwitch.load(std::memory_order_relaxed)->mode.load(std::memory_order_relaxed) != 0;
}

// Whether hand-offs of the image with this id are to be reported.
bool isWanted(uint32_t image);

// Needs the Lock. The ticket for a copy of so many bytes, or 0 if too much has been copied of late.
uint32_t claim(uint32_t image, uint64_t bytes);

// Needs the Lock. Report each hand-off of a wanted image, with a ticket of 0 if it is not copied.
// A `left` comes after the events of its writes, and a `found` after those of its waits.
void reportHandOff(uint32_t image, uint32_t queue, Stage stage, uint32_t ticket, uint32_t site);

// Needs the Lock. Says once why an image cannot be copied. `reason` continues "because".
void refuse(uint32_t image, const char* reason);

// One plane of a finished copy.
struct Rows {
  const void* first;
  size_t bytes, pitch, count;
};

// Takes the Lock. Passes on the copy that `ticket` was claimed for, unless the hub is too far
// behind. `vulkanFormat` is for texels that are not in the image's own format.
void deliver(uint32_t ticket, std::span<const Rows> planes,
             std::optional<uint32_t> vulkanFormat = {});

}  // namespace texscope::trace::capture
