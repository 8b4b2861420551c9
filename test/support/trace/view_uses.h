// The ways of using an image that go through a view. What they create lives until the device ends.
#pragma once

#include "vulkan_side.h"

inline VkImageView createView(VulkanSide& side, VkImage image) {
  const VkImageViewCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                   nullptr,
                                   0,
                                   image,
                                   VK_IMAGE_VIEW_TYPE_2D,
                                   side.format,
                                   {},
                                   {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
  VkImageView view;
  CHECK(vkCreateImageView(side.device, &info, nullptr, &view));
  return view;
}

// An empty pass over an image that is in GENERAL.
inline void render(VulkanSide& side, VkImage image, VkAttachmentLoadOp load) {
  const VkImageView view = createView(side, image);
  const VkImageLayout layout = VK_IMAGE_LAYOUT_GENERAL;
  const VkRect2D area{{}, {side.extent.width, side.extent.height}};
  if (side.modern) {
    const VkRenderingAttachmentInfo color{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                          .imageView = view,
                                          .imageLayout = layout,
                                          .loadOp = load};
    const VkRenderingInfo info{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, area, 1, 0, 1, &color};
    vkCmdBeginRendering(side.commands, &info);
    return vkCmdEndRendering(side.commands);
  }
  const VkAttachmentDescription attachment{.format = side.format,
                                           .samples = VK_SAMPLE_COUNT_1_BIT,
                                           .loadOp = load,
                                           .initialLayout = layout,
                                           .finalLayout = layout};
  const VkAttachmentReference color{0, layout};
  const VkSubpassDescription subpass{.colorAttachmentCount = 1, .pColorAttachments = &color};
  const VkRenderPassCreateInfo passInfo{
      VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass};
  VkRenderPass pass;
  CHECK(vkCreateRenderPass(side.device, &passInfo, nullptr, &pass));
  const VkFramebufferCreateInfo targetInfo{VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                           nullptr,
                                           0,
                                           pass,
                                           1,
                                           &view,
                                           side.extent.width,
                                           side.extent.height,
                                           1};
  VkFramebuffer target;
  CHECK(vkCreateFramebuffer(side.device, &targetInfo, nullptr, &target));
  const VkClearValue black{};
  const VkRenderPassBeginInfo begin{
      VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass, target, area, 1, &black};
  vkCmdBeginRenderPass(side.commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
  vkCmdEndRenderPass(side.commands);
}
