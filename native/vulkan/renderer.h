#pragma once

#include "backend/backend.h"
#include "vulkan/image.h"

namespace texscope::vulkan {

// Draws a scene into the first mip level and layer of an image: as its colour attachment, with a
// private depth buffer, or as the depth attachment if that is its format.
class Renderer {
 public:
  // The image is in `layout` before, during and after each draw.
  Renderer(Context& context, VkImage image, const ImageSpec& spec, VkImageLayout layout);

  void record(VkCommandBuffer commands, const Scene& scene, VkBuffer vertices) const;

 private:
  ImageSpec createDepthBuffer(const ImageSpec& target);
  void createRenderPass(const ImageSpec& target, const ImageSpec& depth, VkImageLayout layout);
  void createPipeline(VkSampleCountFlagBits sampleCount);

  Context& context_;
  const VkExtent2D extent_;
  const bool hasColour_;
  PrivateImage depth_;
  // Depth first, then colour if there is one.
  std::vector<Owned<VkImageView>> views_;
  Owned<VkRenderPass> pass_;
  Owned<VkFramebuffer> framebuffer_;
  Owned<VkPipelineLayout> pipelineLayout_;
  Owned<VkPipeline> pipeline_;
};

}  // namespace texscope::vulkan
