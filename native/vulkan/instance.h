#pragma once

#include "vulkan/api.h"

namespace texscope::vulkan {

// Loads Vulkan and creates an instance that has at least one device. Throws no-driver otherwise.
// With TEXSCOPE_VALIDATE set, the Khronos validation layer reports to standard error.
VkInstance createInstance();

std::vector<VkPhysicalDevice> physicalDevices(VkInstance instance);

}  // namespace texscope::vulkan
