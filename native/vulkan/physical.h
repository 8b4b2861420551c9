#pragma once

#include <string_view>

#include "backend/adapter.h"
#include "vulkan/api.h"

namespace texscope::vulkan {

// A physical device, and what Texscope needs to know of it.
struct Physical {
  // Throws with the reason if the device cannot be used.
  explicit Physical(VkPhysicalDevice handle);

  bool has(std::string_view extension) const;
  // The first of the `allowed` types with all of `needed`, and `preferred` if any has that too.
  std::optional<uint32_t> memoryType(uint32_t allowed, VkMemoryPropertyFlags needed,
                                     VkMemoryPropertyFlags preferred) const;

  VkPhysicalDevice handle;
  // Its `extensions` are the ones that every logical device enables.
  Adapter adapter;
  uint32_t queueFamily = 0;
  bool ycbcr = false;
  VkDeviceSize hostPointerAlignment = 0;
};

}  // namespace texscope::vulkan
