#pragma once

#include <span>

#include "vulkan/context.h"

namespace texscope::vulkan {

Owned<VkShaderModule> createShader(Context& context, std::span<const uint32_t> code);

// What differs between Texscope's pipelines, all of which draw opaque triangles over a whole image.
// The nested structures need no sType.
struct GraphicsPipeline {
  std::span<const VkPipelineShaderStageCreateInfo> stages;
  VkPipelineLayout layout;
  VkRenderPass pass;
  VkExtent2D extent;
  VkSampleCountFlagBits samples;
  VkSampleMask sampleMask = ~0u;
  bool hasColour;
  VkPipelineVertexInputStateCreateInfo input;
  VkPipelineDepthStencilStateCreateInfo depth;
  std::span<const VkDynamicState> dynamic;
};

Owned<VkPipeline> createGraphicsPipeline(Context& context, GraphicsPipeline wanted);

}  // namespace texscope::vulkan
