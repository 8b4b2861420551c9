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

// Binds the image for a shader to sample.
inline void sample(VulkanSide& side, VkImage image) {
  const VkDescriptorType type = VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE;
  const VkDescriptorSetLayoutBinding binding{0, type, 1, VK_SHADER_STAGE_COMPUTE_BIT};
  const VkDescriptorSetLayoutCreateInfo setInfo{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                nullptr, 0, 1, &binding};
  VkDescriptorSetLayout setLayout;
  CHECK(vkCreateDescriptorSetLayout(side.device, &setInfo, nullptr, &setLayout));
  const VkPipelineLayoutCreateInfo layoutInfo{VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                              nullptr, 0, 1, &setLayout};
  VkPipelineLayout layout;
  CHECK(vkCreatePipelineLayout(side.device, &layoutInfo, nullptr, &layout));
  const VkDescriptorPoolSize size{type, 1};
  const VkDescriptorPoolCreateInfo poolInfo{
      VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 1, &size};
  VkDescriptorPool pool;
  CHECK(vkCreateDescriptorPool(side.device, &poolInfo, nullptr, &pool));
  const VkDescriptorSetAllocateInfo one{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                        pool, 1, &setLayout};
  VkDescriptorSet set;
  CHECK(vkAllocateDescriptorSets(side.device, &one, &set));
  const VkDescriptorImageInfo texture{nullptr, createView(side, image), VK_IMAGE_LAYOUT_GENERAL};
  const VkWriteDescriptorSet write{
      VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr, set, 0, 0, 1, type, &texture};
  vkUpdateDescriptorSets(side.device, 1, &write, 0, nullptr);
  vkCmdBindDescriptorSets(side.commands, VK_PIPELINE_BIND_POINT_COMPUTE, layout, 0, 1, &set, 0,
                          nullptr);
}
