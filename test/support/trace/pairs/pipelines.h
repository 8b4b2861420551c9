// Pipelines whose shaders have one binding, and the descriptor sets for them.
#pragma once

#include <span>

#include "gpu.h"
#include "shaders.h"

class Program {
 public:
  VkDescriptorSetLayout setLayout;
  VkPipelineLayout layout;
  VkPipelineBindPoint point = VK_PIPELINE_BIND_POINT_COMPUTE;

  Program(Gpu& gpu, VkDescriptorType type, uint32_t count = 1,
          VkDescriptorSetLayoutCreateFlags flags = 0)
      : gpu_(gpu),
        type_(type),
        count_(count),
        afterBind_(flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT) {
    const VkDescriptorSetLayoutBinding binding{
        0, type, count, VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_FRAGMENT_BIT};
    const VkDescriptorBindingFlags late = VK_DESCRIPTOR_BINDING_UPDATE_AFTER_BIND_BIT;
    const VkDescriptorSetLayoutBindingFlagsCreateInfo bindingFlags{
        VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_BINDING_FLAGS_CREATE_INFO, nullptr, 1, &late};
    setLayout = gpu.create(vkCreateDescriptorSetLayout, vkDestroyDescriptorSetLayout,
                           {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                            afterBind_ ? &bindingFlags : nullptr, flags, 1, &binding});
    layout = gpu.create(vkCreatePipelineLayout, vkDestroyPipelineLayout,
                        {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &setLayout});
  }

  void bindCompute(std::span<const uint32_t> code) {
    const VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO, nullptr,
                                           0, stageOf(VK_SHADER_STAGE_COMPUTE_BIT, code), layout};
    VkPipeline pipeline;
    CHECK(vkCreateComputePipelines(gpu_.device, nullptr, 1, &info, nullptr, &pipeline));
    vkCmdBindPipeline(gpu_.commands, point, gpu_.keep(pipeline, vkDestroyPipeline));
  }

  // For dynamic rendering. It reads positions from vertex buffer 0, and samples its one image.
  VkPipeline newGraphics() {
    point = VK_PIPELINE_BIND_POINT_GRAPHICS;
    const VkPipelineShaderStageCreateInfo stages[] = {
        stageOf(VK_SHADER_STAGE_VERTEX_BIT, vertex_shader),
        stageOf(VK_SHADER_STAGE_FRAGMENT_BIT, fragment_shader)};
    const VkVertexInputBindingDescription binding{0, 8};
    const VkVertexInputAttributeDescription position{0, 0, VK_FORMAT_R32G32_SFLOAT};
    const VkPipelineVertexInputStateCreateInfo input{
        VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
        nullptr,
        0,
        1,
        &binding,
        1,
        &position};
    const VkPipelineInputAssemblyStateCreateInfo assembly{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_INPUT_ASSEMBLY_STATE_CREATE_INFO,
        .topology = VK_PRIMITIVE_TOPOLOGY_TRIANGLE_LIST};
    const VkViewport viewport{0, 0, 1, 1};
    const VkRect2D scissor{{}, {1, 1}};
    const VkPipelineViewportStateCreateInfo view{
        VK_STRUCTURE_TYPE_PIPELINE_VIEWPORT_STATE_CREATE_INFO,
        nullptr,
        0,
        1,
        &viewport,
        1,
        &scissor};
    const VkPipelineRasterizationStateCreateInfo raster{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_RASTERIZATION_STATE_CREATE_INFO, .lineWidth = 1};
    const VkPipelineMultisampleStateCreateInfo samples{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_MULTISAMPLE_STATE_CREATE_INFO,
        .rasterizationSamples = VK_SAMPLE_COUNT_1_BIT};
    const VkPipelineColorBlendAttachmentState opaque{.colorWriteMask = 0xf};
    const VkPipelineColorBlendStateCreateInfo blend{
        .sType = VK_STRUCTURE_TYPE_PIPELINE_COLOR_BLEND_STATE_CREATE_INFO,
        .attachmentCount = 1,
        .pAttachments = &opaque};
    const VkPipelineRenderingCreateInfo rendering{VK_STRUCTURE_TYPE_PIPELINE_RENDERING_CREATE_INFO,
                                                  nullptr, 0, 1, &gpu_.format};
    const VkGraphicsPipelineCreateInfo info{
        .sType = VK_STRUCTURE_TYPE_GRAPHICS_PIPELINE_CREATE_INFO,
        .pNext = &rendering,
        .stageCount = 2,
        .pStages = stages,
        .pVertexInputState = &input,
        .pInputAssemblyState = &assembly,
        .pViewportState = &view,
        .pRasterizationState = &raster,
        .pMultisampleState = &samples,
        .pColorBlendState = &blend,
        .layout = layout};
    VkPipeline pipeline;
    CHECK(vkCreateGraphicsPipelines(gpu_.device, nullptr, 1, &info, nullptr, &pipeline));
    return gpu_.keep(pipeline, vkDestroyPipeline);
  }

  VkDescriptorSet newSet() {
    const VkDescriptorPoolSize size{type_, count_};
    const VkDescriptorPoolCreateFlags flags =
        afterBind_ ? VK_DESCRIPTOR_POOL_CREATE_UPDATE_AFTER_BIND_BIT : 0;
    const VkDescriptorPool pool =
        gpu_.create(vkCreateDescriptorPool, vkDestroyDescriptorPool,
                    {VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, flags, 1, 1, &size});
    const VkDescriptorSetAllocateInfo one{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                          pool, 1, &setLayout};
    VkDescriptorSet set;
    CHECK(vkAllocateDescriptorSets(gpu_.device, &one, &set));
    return set;
  }

  VkWriteDescriptorSet writeOf(VkDescriptorSet set, const VkDescriptorImageInfo* images) const {
    return {VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET, nullptr, set, 0, 0, count_, type_, images};
  }

  // `second` is for an array of two.
  VkDescriptorSet fill(VkDescriptorSet set, VkImage first, VkImage second = VK_NULL_HANDLE) {
    const VkDescriptorImageInfo images[] = {
        {nullptr, gpu_.viewOf(first), kGeneral},
        {nullptr, second ? gpu_.viewOf(second) : nullptr, kGeneral}};
    const VkWriteDescriptorSet write = writeOf(set, images);
    vkUpdateDescriptorSets(gpu_.device, 1, &write, 0, nullptr);
    return set;
  }

  VkDescriptorSet setWith(VkImage first, VkImage second = VK_NULL_HANDLE) {
    return fill(newSet(), first, second);
  }

  void bind(VkDescriptorSet set, const uint32_t* dynamicOffset = nullptr) {
    vkCmdBindDescriptorSets(gpu_.commands, point, layout, 0, 1, &set, dynamicOffset ? 1 : 0,
                            dynamicOffset);
  }

 private:
  VkPipelineShaderStageCreateInfo stageOf(VkShaderStageFlagBits stage,
                                          std::span<const uint32_t> code) {
    const VkShaderModule module = gpu_.create(
        vkCreateShaderModule, vkDestroyShaderModule,
        {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0, code.size_bytes(), code.data()});
    return {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0, stage, module, "main"};
  }

  Gpu& gpu_;
  VkDescriptorType type_;
  uint32_t count_;
  bool afterBind_;
};

// A private image, which the commands being recorded move to GENERAL.
inline VkImage newScratchImage(Gpu& gpu) {
  const VkImage image = gpu.newPrivateImage(gpu.imageInfo());
  gpu.barrier(image, kUndefined, kGeneral);
  return image;
}

inline void beginRendering(Gpu& gpu, VkImageView view, VkImageLayout layout = kGeneral) {
  const VkRenderingAttachmentInfo color{.sType = VK_STRUCTURE_TYPE_RENDERING_ATTACHMENT_INFO,
                                        .imageView = view,
                                        .imageLayout = layout,
                                        .loadOp = VK_ATTACHMENT_LOAD_OP_CLEAR};
  const VkRect2D area{{}, {gpu.extent.width, gpu.extent.height}};
  const VkRenderingInfo info{VK_STRUCTURE_TYPE_RENDERING_INFO, nullptr, 0, area, 1, 0, 1, &color};
  vkCmdBeginRendering(gpu.commands, &info);
}
