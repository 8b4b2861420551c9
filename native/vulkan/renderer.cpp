#include "vulkan/renderer.h"

#include "model_frag.h"
#include "model_vert.h"
#include "vulkan/image.h"

namespace texscope::vulkan {
namespace {

constexpr uint32_t kTransformBytes = Scene::kTransformFloats * sizeof(float);

Owned<VkShaderModule> createShader(Context& context, std::span<const uint32_t> code) {
  const VkShaderModuleCreateInfo info{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                      code.size_bytes(), code.data()};
  return TEXSCOPE_CREATE(context, ShaderModule, info);
}

VkAttachmentDescription clearedAttachment(const ImageSpec& spec, VkImageLayout before,
                                          VkImageLayout after) {
  VkAttachmentDescription attachment{};
  attachment.format = static_cast<VkFormat>(spec.format.vulkan);
  attachment.samples = VK_SAMPLE_COUNT_1_BIT;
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
  if (hasColour_) views_.push_back(createView(depthImage_, depth));
  views_.push_back(createView(image, spec));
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
  createPipeline();
}

Owned<VkImageView> Renderer::createView(VkImage image, const ImageSpec& spec) const {
  VkImageViewCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO};
  info.image = image;
  info.viewType = VK_IMAGE_VIEW_TYPE_2D;
  info.format = static_cast<VkFormat>(spec.format.vulkan);
  info.subresourceRange = {wholeAspect(spec.format), 0, 1, 0, 1};
  return TEXSCOPE_CREATE(context_, ImageView, info);
}

ImageSpec Renderer::createDepthBuffer(const ImageSpec& target) {
  // D16 is the one depth format that every device must offer.
  const ImageSpec depth{.width = target.width,
                        .height = target.height,
                        .format = {.kind = "depth", .vulkan = VK_FORMAT_D16_UNORM},
                        .usage = VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT};
  depthImage_ = TEXSCOPE_CREATE(context_, Image, imageInfo(depth));
  VkMemoryRequirements requirements;
  context_.vk.vkGetImageMemoryRequirements(context_.device, depthImage_, &requirements);
  depthMemory_ = allocatePrivate(context_, requirements, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  check(context_.vk.vkBindImageMemory(context_.device, depthImage_, depthMemory_, 0),
        "vkBindImageMemory");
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

void Renderer::createPipeline() {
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
  const VkPipelineVertexInputStateCreateInfo input{
      VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
      nullptr,
      0,
      1,
      &binding,
      3,
      attributes};
  const VkPipelineInputAssemblyStateCreateInfo assembly{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
      .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
  const VkViewport viewport{
      0, 0, static_cast<float>(extent_.width), static_cast<float>(extent_.height), 0, 1};
  const VkRect2D scissor{{0, 0}, extent_};
  const VkPipelineViewportStateCreateInfo view{
      VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO, nullptr, 0, 1, &viewport, 1, &scissor};
  const VkPipelineRasterizationStateCreateInfo raster{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
  const VkPipelineMultisampleStateCreateInfo samples{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
      .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
  const VkPipelineDepthStencilStateCreateInfo depth{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_DEPTH_STENCIL_STATE_CREATE_INFO,
      .depthTestEnable = VK_TRUE,
      .depthWriteEnable = VK_TRUE,
      .depthCompareOp = VK_COMPARE_OP_LESS};
  const VkPipelineColorBlendAttachmentState opaque{.colorWriteMask = 0xf};
  const VkPipelineColorBlendStateCreateInfo blend{
      .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
      .attachmentCount = hasColour_,
      .pAttachments = &opaque};

  const VkGraphicsPipelineCreateInfo info{.sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
                                          .stageCount = hasColour_ ? 2u : 1u,
                                          .pStages = stages,
                                          .pVertexInputState = &input,
                                          .pInputAssemblyState = &assembly,
                                          .pViewportState = &view,
                                          .pRasterizationState = &raster,
                                          .pMultisampleState = &samples,
                                          .pDepthStencilState = &depth,
                                          .pColorBlendState = &blend,
                                          .layout = pipelineLayout_,
                                          .renderPass = pass_};
  VkPipeline pipeline;
  check(context_.vk.vkCreateGraphicsPipelines(context_.device, VK_NULL_HANDLE, 1, &info, nullptr,
                                              &pipeline),
        "vkCreateGraphicsPipelines");
  pipeline_ = {context_, pipeline, context_.vk.vkDestroyPipeline};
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
