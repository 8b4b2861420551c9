// An image that is exported to nobody, for the programs that time one side alone.
#pragma once

#include <unistd.h>

#include "vulkan_side.h"

struct LoneExport {
  VulkanSide& side;
  const VkImage image = side.createImage();
  const VkDeviceMemory memory = side.allocateExportable(side.sizeOf(image), VK_NULL_HANDLE);

  explicit LoneExport(VulkanSide& owner) : side(owner) {
    CHECK(vkBindImageMemory(side.device, image, memory, 0));
    close(side.exportFd(memory));
  }

  ~LoneExport() {
    vkDestroyImage(side.device, image, nullptr);
    vkFreeMemory(side.device, memory, nullptr);
  }
};
