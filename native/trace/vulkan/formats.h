// What the layer needs to know of a format. The build generates the table from Texscope's own.
#pragma once

#include <vulkan/vulkan.h>

#include <algorithm>

#include "trace/events.h"

namespace texscope::trace::vk {

constexpr VkImageAspectFlags kPlaneAspects =
    VK_IMAGE_ASPECT_PLANE_0_BIT | VK_IMAGE_ASPECT_PLANE_1_BIT | VK_IMAGE_ASPECT_PLANE_2_BIT;
constexpr VkImageAspectFlags kDepthAndStencil =
    VK_IMAGE_ASPECT_DEPTH_BIT | VK_IMAGE_ASPECT_STENCIL_BIT;

// Null for a format that is not in the table.
inline const vulkan_formats::Format* findFormat(VkFormat format) {
  const auto& all = vulkan_formats::kAll;
  const auto code = static_cast<uint32_t>(format);
  const auto* found = std::ranges::lower_bound(all, code, {}, &vulkan_formats::Format::code);
  return found != std::end(all) && found->code == code ? found : nullptr;
}

// 0 where they are not known.
inline VkImageAspectFlags aspectsOf(VkFormat format) {
  const auto* known = findFormat(format);
  return known ? known->aspects : 0;
}

}  // namespace texscope::trace::vk
