#include "vulkan/multisample.h"

#include <cstring>

#include "samples_read_bits.h"
#include "samples_read_depth.h"
#include "samples_vertex.h"
#include "samples_write_bits.h"
#include "samples_write_depth.h"
#include "vulkan/pipeline.h"

namespace texscope::vulkan {
namespace {

constexpr VkImageLayout kGeneral = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkShaderStageFlags kStages = VK_SHADER_STAGE_COMPUTE_BIT | VK_SHADER_STAGE_FRAGMENT_BIT;
constexpr auto kStageInfo = VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO;
constexpr uint32_t kGroupSide = 8, kWordBytes = 4;

// native/shaders/samples.glsl documents these.
struct Constants {
  uint32_t width, height, firstWord, wordsPerTexel;
  float depthCodes;
  uint32_t sampleIndex = 0, stencilBit = 0;
};

float depthCodes(const Format& format) {
  const bool floats =
      format.vulkan == VK_FORMAT_D32_SFLOAT || format.vulkan == VK_FORMAT_D32_SFLOAT_S8_UINT;
  return floats ? 0.f : format.planes[0].bytesPerBlock == 2 ? 0x1p16f : 0x1p24f;
}

// Only depth and stencil have a second plane, and they have one word a texel each.
Constants constantsOf(const ImageSpec& spec, size_t plane) {
  return {spec.width, spec.height, static_cast<uint32_t>(plane) * spec.width * spec.height,
          std::max(spec.format.planes[plane].bytesPerBlock / kWordBytes, 1u),
          depthCodes(spec.format)};
}

// Calls `move` with each run of bytes that lies alike among the words and the packed texels.
template <class Move>
void forEachRun(const ImageSpec& spec, Move move) {
  size_t inWords = 0;
  for (const PackedPlane& plane : spec.packedPlanes(0)) {
    const size_t run =
        plane.bytesPerBlock < kWordBytes ? plane.bytesPerBlock : plane.end() - plane.offset;
    for (size_t inPacked = plane.offset; inPacked < plane.end(); inPacked += run) {
      move(inWords, inPacked, run);
      inWords += std::max<size_t>(run, kWordBytes);
    }
  }
}

Format twinFormat(Format format) {
  if (format.isDepth()) return format;
  constexpr std::pair<uint32_t, VkFormat> kBySize[] = {{1, VK_FORMAT_R8_UINT},
                                                       {2, VK_FORMAT_R16_UINT},
                                                       {4, VK_FORMAT_R32_UINT},
                                                       {8, VK_FORMAT_R32G32_UINT},
                                                       {16, VK_FORMAT_R32G32B32A32_UINT}};
  format.vulkan = VK_FORMAT_UNDEFINED;
  for (const auto& [size, integers] : kBySize) {
    if (size == format.planes[0].bytesPerBlock) format.vulkan = integers;
  }
  return format;
}

bool supports(const Physical& physical, const ImageSpec& spec) {
  VkImageFormatProperties limits;
  return spec.format.vulkan != VK_FORMAT_UNDEFINED &&
         vkGetPhysicalDeviceImageFormatProperties(
             physical.handle, static_cast<VkFormat>(spec.format.vulkan), VK_IMAGE_TYPE_2D,
             VK_IMAGE_TILING_OPTIMAL, spec.usage, 0, &limits) == VK_SUCCESS &&
         (limits.sampleCounts & spec.samples);
}

ImageSpec oneLayerOf(const ImageSpec& spec, uint32_t samples, Format format, uint32_t usage) {
  return {.width = spec.width,
          .height = spec.height,
          .samples = samples,
          .format = std::move(format),
          .usage = usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
}

}  // namespace

Multisample::Twin Multisample::createTwin() const {
  Twin twin{twinFormat(spec_.format)};
  const uint32_t target = spec_.format.isDepth() ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT
                                                 : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
  const ImageSpec spec =
      oneLayerOf(spec_, spec_.samples, twin.format, target | VK_IMAGE_USAGE_SAMPLED_BIT);
  if (!supports(context_.physical, spec)) {
    throw Error("unsupported",
                context_.physical.adapter.name + " cannot reach single samples of " +
                    spec_.format.name + " with " + grouped(spec_.samples) + " samples",
                "Use fewer samples, or another format.");
  }
  twin.samples = createPrivateImage(context_, spec);
  createLayouts(twin);
  for (size_t plane = 0; plane < spec_.format.planes.size(); ++plane) {
    twin.planes.push_back(createReader(twin, plane));
  }
  return twin;
}

void Multisample::createLayouts(Twin& twin) const {
  const VkSamplerCreateInfo nearest{VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO};
  twin.sampler = TEXSCOPE_CREATE(context_, Sampler, nearest);
  const VkDescriptorSetLayoutBinding bindings[] = {
      {0, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, kStages},
      {1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_COMPUTE_BIT}};
  const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                            nullptr, 0, 2, bindings};
  twin.setLayout = TEXSCOPE_CREATE(context_, DescriptorSetLayout, set);
  const VkDescriptorPoolSize sizes[] = {{bindings[0].descriptorType, 2},
                                        {bindings[1].descriptorType, 2}};
  const VkDescriptorPoolCreateInfo pool{
      VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 2, 2, sizes};
  twin.pool = TEXSCOPE_CREATE(context_, DescriptorPool, pool);
  const VkPushConstantRange constants{kStages, 0, sizeof(Constants)};
  const VkPipelineLayoutCreateInfo layout{.sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
                                          .setLayoutCount = 1,
                                          .pSetLayouts = twin.setLayout.address(),
                                          .pushConstantRangeCount = 1,
                                          .pPushConstantRanges = &constants};
  twin.pipelineLayout = TEXSCOPE_CREATE(context_, PipelineLayout, layout);
}

Multisample::PlaneReader Multisample::createReader(const Twin& twin, size_t plane) const {
  const VolkDeviceTable& vk = context_.vk;
  const VkImageAspectFlags aspect = planeAspect(twin.format, plane);
  PlaneReader reader{createView(context_, twin.samples.image, twin.format, aspect)};
  const VkDescriptorSetAllocateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                        twin.pool, 1, twin.setLayout.address()};
  check(vk.vkAllocateDescriptorSets(context_.device, &set, &reader.set),
        "vkAllocateDescriptorSets");
  const Owned<VkShaderModule> shader = aspect == VK_IMAGE_ASPECT_DEPTH_BIT
                                           ? createShader(context_, samples_read_depth)
                                           : createShader(context_, samples_read_bits);
  const VkComputePipelineCreateInfo info{
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .stage = {kStageInfo, nullptr, 0, VK_SHADER_STAGE_COMPUTE_BIT, shader, "main"},
      .layout = twin.pipelineLayout};
  VkPipeline pipeline;
  check(vk.vkCreateComputePipelines(context_.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline),
        "vkCreateComputePipelines");
  reader.pipeline = {context_, pipeline, vk.vkDestroyPipeline};
  return reader;
}

std::span<uint8_t> Multisample::prepare() {
  if (!twin_) twin_.emplace(createTwin());
  const size_t size = size_t{spec_.width} * spec_.height * twin_->planes.size() *
                      constantsOf(spec_, 0).wordsPerTexel * kWordBytes;
  VkPhysicalDeviceProperties device;
  vkGetPhysicalDeviceProperties(context_.physical.handle, &device);
  if (size > device.limits.maxStorageBufferRange) {
    throw Error("limit-exceeded", "One sample of each texel takes " + grouped(size) + " bytes",
                "The device's limit is " + grouped(device.limits.maxStorageBufferRange) + ".");
  }
  const std::span<uint8_t> words = staging_.reserve(size);
  const VkDescriptorBufferInfo buffer{staging_.buffer(), 0, size};
  for (const PlaneReader& plane : twin_->planes) {
    const VkDescriptorImageInfo image{twin_->sampler, plane.view, kGeneral};
    constexpr auto kWrite = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET;
    const VkWriteDescriptorSet writes[] = {
        {kWrite, nullptr, plane.set, 0, 0, 1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, nullptr, &buffer},
        {kWrite, nullptr, plane.set, 1, 0, 1, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, &image}};
    context_.vk.vkUpdateDescriptorSets(context_.device, 2, writes, 0, nullptr);
  }
  return words;
}

void Multisample::discard(VkCommandBuffer commands, VkImage image) const {
  const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
                                     .newLayout = kGeneral,
                                     .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                     .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
                                     .image = image,
                                     .subresourceRange = {wholeAspect(spec_.format), 0, 1, 0, 1}};
  const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  context_.vk.vkCmdPipelineBarrier(commands, all, all, 0, 0, nullptr, 0, nullptr, 1, &barrier);
}

void Multisample::waitForEarlier(VkCommandBuffer commands) const {
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_MEMORY_WRITE_BIT,
                                VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
  const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  context_.vk.vkCmdPipelineBarrier(commands, all, all, 0, 1, &barrier, 0, nullptr, 0, nullptr);
}

VkImageCopy Multisample::toTwin(uint32_t layer) const {
  const VkImageAspectFlags aspect = wholeAspect(spec_.format);
  return {{aspect, 0, layer, 1}, {}, {aspect, 0, 0, 1}, {}, {spec_.width, spec_.height, 1}};
}

void Multisample::copyToTwin(VkCommandBuffer commands, uint32_t layer, VkImageLayout layout) const {
  const VkImageCopy region = toTwin(layer);
  discard(commands, twin_->samples.image);
  context_.vk.vkCmdCopyImage(commands, image_, layout, twin_->samples.image, kGeneral, 1, &region);
  waitForEarlier(commands);
}

std::span<const uint8_t> Multisample::resolve(uint32_t layer, VkImageLayout layout,
                                              const Access& access) {
  if (!resolved_) {
    // Some drivers resolve by drawing.
    resolved_.emplace(createPrivateImage(
        context_, oneLayerOf(spec_, 1, spec_.format, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT)));
  }
  const std::span<uint8_t> texels = staging_.reserve(spec_.packedSize(0));
  const VkImageCopy whole = toTwin(layer);
  const VkImageResolve region{whole.srcSubresource, {}, whole.dstSubresource, {}, whole.extent};
  const VkBufferImageCopy copy{.imageSubresource = whole.dstSubresource,
                               .imageExtent = whole.extent};
  access([&](VkCommandBuffer commands) {
    const VkImage resolved = resolved_->image;
    discard(commands, resolved);
    context_.vk.vkCmdResolveImage(commands, image_, layout, resolved, kGeneral, 1, &region);
    waitForEarlier(commands);
    context_.vk.vkCmdCopyImageToBuffer(commands, resolved, kGeneral, staging_.buffer(), 1, &copy);
    staging_.exposeToHost(commands);
  });
  return texels;
}

std::span<const uint8_t> Multisample::read(Subresource where, VkImageLayout layout,
                                           const Access& access) {
  if (!where.sample && !spec_.format.isDepth()) return resolve(where.layer, layout, access);
  const std::span<uint8_t> staged = prepare();
  const VolkDeviceTable& vk = context_.vk;
  access([&](VkCommandBuffer commands) {
    copyToTwin(commands, where.layer, layout);
    for (size_t index = 0; index < twin_->planes.size(); ++index) {
      const PlaneReader& plane = twin_->planes[index];
      Constants constants = constantsOf(spec_, index);
      constants.sampleIndex = where.sample.value_or(0);
      vk.vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_COMPUTE, plane.pipeline);
      vk.vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_COMPUTE, twin_->pipelineLayout, 0,
                                 1, &plane.set, 0, nullptr);
      vk.vkCmdPushConstants(commands, twin_->pipelineLayout, kStages, 0, sizeof constants,
                            &constants);
      vk.vkCmdDispatch(commands, (spec_.width + kGroupSide - 1) / kGroupSide,
                       (spec_.height + kGroupSide - 1) / kGroupSide, 1);
      waitForEarlier(commands);
    }
    staging_.exposeToHost(commands);
  });
  forEachRun(spec_, [&](size_t inWords, size_t inPacked, size_t bytes) {
    if (inWords != inPacked) std::memmove(&staged[inPacked], &staged[inWords], bytes);
  });
  return staged.first(spec_.packedSize(0));
}

Owned<VkRenderPass> Multisample::createRenderPass() const {
  // Zero stands for loading and storing.
  const VkAttachmentDescription attachment{
      .format = static_cast<VkFormat>(twin_->format.vulkan),
      .samples = static_cast<VkSampleCountFlagBits>(spec_.samples),
      .initialLayout = kGeneral,
      .finalLayout = kGeneral};
  const VkAttachmentReference target{0, kGeneral};
  const bool depth = spec_.format.isDepth();
  const VkSubpassDescription subpass{.colorAttachmentCount = depth ? 0u : 1u,
                                     .pColorAttachments = &target,
                                     .pDepthStencilAttachment = depth ? &target : nullptr};
  const VkRenderPassCreateInfo info{
      VK_STRUCTURE_TYPE_RENDER_PASS_CREATE_INFO, nullptr, 0, 1, &attachment, 1, &subpass};
  return TEXSCOPE_CREATE(context_, RenderPass, info);
}

Owned<VkPipeline> Multisample::createWriter(VkRenderPass pass, VkSampleMask mask) const {
  const bool depth = spec_.format.isDepth();
  const Owned<VkShaderModule> vertex = createShader(context_, samples_vertex);
  const Owned<VkShaderModule> fragment = depth ? createShader(context_, samples_write_depth)
                                               : createShader(context_, samples_write_bits);
  const VkPipelineShaderStageCreateInfo stages[] = {
      {kStageInfo, nullptr, 0, VK_SHADER_STAGE_VERTEX_BIT, vertex, "main"},
      {kStageInfo, nullptr, 0, VK_SHADER_STAGE_FRAGMENT_BIT, fragment, "main"}};
  const VkStencilOpState replace{.passOp = VK_STENCIL_OP_REPLACE,
                                 .compareOp = VK_COMPARE_OP_ALWAYS};
  const VkDynamicState varying[] = {VK_DYNAMIC_STATE_STENCIL_WRITE_MASK,
                                    VK_DYNAMIC_STATE_STENCIL_REFERENCE};
  return createGraphicsPipeline(context_,
                                {.stages = stages,
                                 .layout = twin_->pipelineLayout,
                                 .pass = pass,
                                 .extent = {spec_.width, spec_.height},
                                 .samples = static_cast<VkSampleCountFlagBits>(spec_.samples),
                                 .sampleMask = mask,
                                 .hasColour = !depth,
                                 .depth = {.depthTestEnable = VK_TRUE,
                                           .depthWriteEnable = VK_TRUE,
                                           .depthCompareOp = VK_COMPARE_OP_ALWAYS,
                                           .stencilTestEnable = spec_.format.stencil,
                                           .front = replace,
                                           .back = replace},
                                 .dynamic = varying});
}

// A shader cannot write stencil, so the first draw clears it, and each later one sets one bit.
void Multisample::drawPlanes(VkCommandBuffer commands) const {
  const VolkDeviceTable& vk = context_.vk;
  Constants constants = constantsOf(spec_, twin_->planes.size() - 1);
  for (uint32_t draw = 0; draw <= (spec_.format.stencil ? 8u : 0u); ++draw) {
    constants.stencilBit = (1u << draw) >> 1;
    vk.vkCmdSetStencilWriteMask(commands, VK_STENCIL_FACE_FRONT_AND_BACK,
                                draw == 0 ? 0xff : constants.stencilBit);
    vk.vkCmdSetStencilReference(commands, VK_STENCIL_FACE_FRONT_AND_BACK, constants.stencilBit);
    vk.vkCmdPushConstants(commands, twin_->pipelineLayout, kStages, 0, sizeof constants,
                          &constants);
    vk.vkCmdDraw(commands, 3, 1, 0, 0);
  }
}

void Multisample::write(Subresource where, std::span<const uint8_t> texels, const Access& access) {
  const std::span<uint8_t> staged = prepare();
  std::memset(staged.data(), 0, staged.size());
  forEachRun(spec_, [&](size_t inWords, size_t inPacked, size_t bytes) {
    std::memcpy(&staged[inWords], &texels[inPacked], bytes);
  });

  const VolkDeviceTable& vk = context_.vk;
  const VkImage twin = twin_->samples.image;
  const Owned<VkRenderPass> pass = createRenderPass();
  const Owned<VkImageView> view =
      createView(context_, twin, twin_->format, wholeAspect(spec_.format));
  const VkFramebufferCreateInfo info{VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                     nullptr,
                                     0,
                                     pass,
                                     1,
                                     view.address(),
                                     spec_.width,
                                     spec_.height,
                                     1};
  const Owned<VkFramebuffer> framebuffer = TEXSCOPE_CREATE(context_, Framebuffer, info);
  const Owned<VkPipeline> pipeline = createWriter(pass, where.sample ? 1u << *where.sample : ~0u);
  const VkRenderPassBeginInfo begin{VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                    nullptr,
                                    pass,
                                    framebuffer,
                                    {{0, 0}, {spec_.width, spec_.height}}};
  VkImageCopy back = toTwin(where.layer);
  std::swap(back.srcSubresource, back.dstSubresource);
  access([&](VkCommandBuffer commands) {
    copyToTwin(commands, where.layer, kGeneral);
    vk.vkCmdBeginRenderPass(commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vk.vkCmdBindPipeline(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    vk.vkCmdBindDescriptorSets(commands, VK_PIPELINE_BIND_POINT_GRAPHICS, twin_->pipelineLayout, 0,
                               1, &twin_->planes[0].set, 0, nullptr);
    drawPlanes(commands);
    vk.vkCmdEndRenderPass(commands);
    waitForEarlier(commands);
    vk.vkCmdCopyImage(commands, twin, kGeneral, image_, kGeneral, 1, &back);
  });
}

}  // namespace texscope::vulkan
