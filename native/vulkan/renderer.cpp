#include "vulkan/renderer.h"

#include "model_frag.h"
#include "model_vert.h"
#include "vulkan/pipeline.h"

namespace texscope::vulkan {
namespace {

constexpr uint32_t kTransformBytes = Scene::kTransformFloats * sizeof(float);

VkAttachmentDescription clearedAttachment(const ImageSpec& spec, VkImageLayout before,
                                          VkImageLayout after) {
  VkAttachmentDescription attachment{};
  attachment.format = static_cast<VkFormat>(spec.format.vulkan);
  attachment.samples = static_cast<VkSampleCountFlagBits>(spec.samples);
  attachment.loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR;
  attachment.stencilLoadOp = VK_ATTACHMENT_LOAD_OP_LOAD;
  attachment.stencilStoreOp = VK_ATTACHMENT_STORE_OP_STORE;
  attachment.initialLayout = before;
  attachment.finalLayout = after;
  return attachment;
}

}  // namespace

Renderer::Renderer(Context& context, VkImage image, const ImageSpec& spec, VkImageLayout layout)
    : context_(context), extent_{spec.width, spec.height}, hasColour_(!spec.format.isDepth()) {
  const ImageSpec depth = hasColour_ ? createDepthBuffer(spec) : spec;
  if (hasColour_) {
    views_.push_back(createView(context, depth_.image, depth.format, VK_IMAGE_ASPECT_DEPTH_BIT));
  }
  views_.push_back(createView(context, image, spec.format, wholeAspect(spec.format)));
  createRenderPass(spec, depth, layout);

  const std::vector<VkImageView> views(views_.begin(), views_.end());
  VkFramebufferCreateInfo info{VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO};
  info.renderPass = pass_;
  info.attachmentCount = static_cast<uint32_t>(views.size());
  info.pAttachments = views.data();
  info.width = spec.width;
  info.height = spec.height;
  info.layers = 1;
  framebuffer_ = TEXSCOPE_CREATE(context_, Framebuffer, info);
  createPipeline(static_cast<VkSampleCountFlagBits>(spec.samples));
}

ImageSpec Renderer::createDepthBuffer(const ImageSpec& target) {
  // D16 is the one depth format that every device must offer.
  const ImageSpec depth{.width = target.width,
                        .height = target.height,
                        .samples = target.samples,
                        .format = {.kind = "depth", .vulkan = VK_FORMAT_D16_UNORM},
                        .usage = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT};
  depth_ = createPrivateImage(context_, depth);
  return depth;
}

void Renderer::createRenderPass(const ImageSpec& target, const ImageSpec& depth,
                                VkImageLayout layout) {
  const VkImageLayout depthLayout =
      hasColour_ ? VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL : layout;
  const VkAttachmentDescription attachments[] = {
      clearedAttachment(depth, hasColour_ ? VK_IMAGE_LAYOUT_UNDEFINED : layout, depthLayout),
      clearedAttachment(target, layout, layout)};
  const VkAttachmentReference depthReference{0, depthLayout}, colourReference{1, layout};
  VkSubpassDescription subpass{};
  subpass.colorAttachmentCount = hasColour_;
  subpass.pColorAttachments = &colourReference;
  subpass.pDepthStencilAttachment = &depthReference;

  VkRenderPassCreateInfo info{VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO};
  info.attachmentCount = static_cast<uint32_t>(views_.size());
  info.pAttachments = attachments;
  info.subpassCount = 1;
  info.pSubpasses = &subpass;
  pass_ = TEXSCOPE_CREATE(context_, RenderPass, info);
}

void Renderer::createPipeline(VkSampleCountFlagBits sampleCount) {
  const VkPushConstantRange transforms{VK_SHADER_STAGE_VERTEX_BIT, 0, kTransformBytes};
  const VkPipelineLayoutCreateInfo layout{.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                          .pushConstantRangeCount = 1,
                                          .pPushConstantRanges = &transforms};
  pipelineLayout_ = TEXSCOPE_CREATE(context_, PipelineLayout, layout);

  const Owned<VkShaderModule> vertex = createShader(context_, model_vert);
  const Owned<VkShaderModule> fragment = createShader(context_, model_frag);
  constexpr auto kStage = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO;
  const VkPipelineShaderStageCreateInfo stages[] = {
      {kStage, nullptr, 0, VK_SHADER_STAGE_VERTEX_BIT, vertex, "main"},
      {kStage, nullptr, 0, VK_SHADER_STAGE_FRAGMENT_BIT, fragment, "main"}};

  const VkVertexInputBindingDescription binding{0, Scene::kFloatsPerVertex * sizeof(float)};
  const VkVertexInputAttributeDescription attributes[] = {{0, 0, VK_FORMAT_R32G32B32_SFLOAT, 0},
                                                          {1, 0, VK_FORMAT_R32G32B32_SFLOAT, 12},
                                                          {2, 0, VK_FORMAT_R32G32B32_SFLOAT, 24}};
  pipeline_ =
      createGraphicsPipeline(context_, {.stages = std::span(stages).first(hasColour_ ? 2 : 1),
                                        .layout = pipelineLayout_,
                                        .pass = pass_,
                                        .extent = extent_,
                                        .samples = sampleCount,
                                        .hasColour = hasColour_,
                                        .input = {.vertexBindingDescriptionCount = 1,
                                                  .pVertexBindingDescriptions = &binding,
                                                  .vertexAttributeDescriptionCount = 3,
                                                  .pVertexAttributeDescriptions = attributes},
                                        .depth = {.depthTestEnable = VK_TRUE,
                                                  .depthWriteEnable = VK_TRUE,
                                                  .depthCompareOp = VK_COMPARE_OP_LESS}});
}

void Renderer::record(VkCommandBuffer commands, const Scene& scene, VkBuffer vertices) const {
  const VolkDeviceTable& vk = context_.vk;
  VkClearValue clears[2];
  clears[0].depthStencil = {1, 0};
  std::ranges::copy(scene.background, clears[1].color.float32);
  const VkRenderPassBeginInfo begin{
      VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO, nullptr, pass_, framebuffer_, {{0, 0}, extent_},
      static_cast<uint32_t>(views_.size()),     clears};
  const VkDeviceSize start = 0;
  vk.vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
  vk.vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline_);
  vk.vkCmdBindVertexBuffers(commands, 0, 1, &vertices, &start);
  vk.vkCmdPushConstants(commands, pipelineLayout_, VK_SHADER_STAGE_VERTEX_BIT, 0, kTransformBytes,
                        scene.transforms.data());
  vk.vkCmdDraw(commands, scene.vertexCount(), 1, 0, 0);
  vk.vkCmdEndRenderPass(commands);
}

}  // namespace texscope::vulkan
