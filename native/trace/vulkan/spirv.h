// Finds which descriptors a shader reads and writes.
#pragma once

#include <span>

#include "trace/vulkan/objects.h"

namespace texscope::trace::vk {

// Empty if the words are not a module that can be read.
std::vector<EntryPoint> entryPointsOf(std::span<const uint32_t> words);

}  // namespace texscope::trace::vk
