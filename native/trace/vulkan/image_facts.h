// Describes an image to the hub: as the program created it, and as the driver laid it out.
#pragma once

#include "trace/vulkan/layer.h"

namespace texscope::trace::vk {

// `image` is null if creating it failed. `askSupport` asks how the device could import it.
events::Image describeImage(const Device& device, const VkImageCreateInfo& info, VkImage image,
                            bool askSupport);

std::vector<uint32_t> viewFormatsOf(const VkImageCreateInfo& info);

}  // namespace texscope::trace::vk
