#include "trace/vulkan/frame_shader.h"

#include "frame_comp.h"
#include "trace/vulkan/formats.h"

namespace texscope::trace::vk {
namespace {

enum class Packing : uint32_t { Bytes, TenBits, Halves, OneFloat, FourFloats };

// The shader's push constants.
struct How {
  Packing packing;
  VkBool32 blueFirst = VK_FALSE, srgb = VK_FALSE;
};

struct Reading {
  How how;
  std::optional<uint32_t> convertedTo;
};

// Nothing for a format that needs an integer sampler or a conversion, or that is rarely shared.
std::optional<Reading> readingOf(VkFormat format) {
  using enum Packing;
  switch (format) {
    case VK_FORMAT_R8G8B8A8_UNORM:
    case VK_FORMAT_A8B8G8R8_UNORM_PACK32:
      return Reading{{Bytes}};
    case VK_FORMAT_R8G8B8A8_SRGB:
    case VK_FORMAT_A8B8G8R8_SRGB_PACK32:
      return Reading{{Bytes, VK_FALSE, VK_TRUE}};
    case VK_FORMAT_B8G8R8A8_UNORM:
      return Reading{{Bytes, VK_TRUE}};
    case VK_FORMAT_B8G8R8A8_SRGB:
      return Reading{{Bytes, VK_TRUE, VK_TRUE}};
    case VK_FORMAT_A2B10G10R10_UNORM_PACK32:
      return Reading{{TenBits}};
    case VK_FORMAT_A2R10G10B10_UNORM_PACK32:
      return Reading{{TenBits, VK_TRUE}};
    case VK_FORMAT_R16G16B16A16_SFLOAT:
      return Reading{{Halves}};
    case VK_FORMAT_R32_SFLOAT:
    case VK_FORMAT_D32_SFLOAT:
      return Reading{{OneFloat}};
    case VK_FORMAT_R32G32B32A32_SFLOAT:
      return Reading{{FourFloats}};
    case VK_FORMAT_R8_UNORM:
    case VK_FORMAT_R16_UNORM:
    case VK_FORMAT_R16_SFLOAT:
      return Reading{{OneFloat}, VK_FORMAT_R32_SFLOAT};
    case VK_FORMAT_D16_UNORM:
    case VK_FORMAT_X8_D24_UNORM_PACK32:
    case VK_FORMAT_D24_UNORM_S8_UINT:
    case VK_FORMAT_D32_SFLOAT_S8_UINT:
      return Reading{{OneFloat}, VK_FORMAT_D32_SFLOAT};
    case VK_FORMAT_R8G8_UNORM:
    case VK_FORMAT_R16G16_UNORM:
    case VK_FORMAT_R16G16_SFLOAT:
    case VK_FORMAT_R32G32_SFLOAT:
    case VK_FORMAT_R16G16B16A16_UNORM:
    case VK_FORMAT_B10G11R11_UFLOAT_PACK32:
      return Reading{{FourFloats}, VK_FORMAT_R32G32B32A32_SFLOAT};
    default:
      return {};
  }
}

}  // namespace

FrameShader::~FrameShader() {
  if (!tried_) return;
  device_.DestroyPipeline(device_.handle, pipeline_, nullptr);
  device_.DestroyPipelineLayout(device_.handle, layout_, nullptr);
  device_.DestroyDescriptorSetLayout(device_.handle, setLayout_, nullptr);
  device_.DestroySampler(device_.handle, sampler_, nullptr);
}

bool FrameShader::canRead(const VkImageCreateInfo& info) {
  return info.usage & VK_IMAGE_USAGE_SAMPLED_BIT && info.imageType == VK_IMAGE_TYPE_2D &&
         !(info.flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT) && readingOf(info.format);
}

size_t FrameShader::rowBytes(const VkImageCreateInfo& info) {
  const Packing packing = readingOf(info.format)->how.packing;
  const size_t words = packing == Packing::FourFloats ? 4 : packing == Packing::Halves ? 2 : 1;
  return 4 * words * info.extent.width;
}

bool FrameShader::createPipeline() {
  const VkDevice device = device_.handle;
  const VkSamplerCreateInfo sampler{VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO};
  const VkDescriptorSetLayoutBinding bindings[] = {
      {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_COMPUTE_BIT},
      {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT}};
  const VkDescriptorSetLayoutCreateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                            nullptr, 0, 2, bindings};
  const VkPushConstantRange constants{VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof(How)};
  const VkPipelineLayoutCreateInfo layout{
      VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0, 1, &setLayout_, 1, &constants};
  const VkShaderModuleCreateInfo code{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                      sizeof frame_comp, frame_comp};
  VkShaderModule module;
  if (device_.CreateSampler(device, &sampler, nullptr, &sampler_) ||
      device_.CreateDescriptorSetLayout(device, &set, nullptr, &setLayout_) ||
      device_.CreatePipelineLayout(device, &layout, nullptr, &layout_) ||
      device_.CreateShaderModule(device, &code, nullptr, &module)) {
    return false;
  }
  const VkComputePipelineCreateInfo pipeline{
      .sType = VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
      .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0,
                VK_SHADER_STAGE_COMPUTE_BIT, module, "main"},
      .layout = layout_};
  device_.CreateComputePipelines(device, VK_NULL_HANDLE, 1, &pipeline, nullptr, &pipeline_);
  device_.DestroyShaderModule(device, module, nullptr);
  return pipeline_ != VK_NULL_HANDLE;
}

bool FrameShader::prepare(Inputs& inputs, VkImage image, const VkImageCreateInfo& info,
                          VkImageLayout layout, VkBuffer target) {
  if (!pipeline_ && (std::exchange(tried_, true) || !createPipeline())) return false;
  const VkDevice device = device_.handle;
  const VkImageViewCreateInfo view{
      .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
      .image = image,
      .viewType = VK_IMAGE_VIEW_TYPE_2D,
      .format = info.format,
      .subresourceRange = {
          aspectsOf(info.format) & ~VkImageAspectFlags{VK_IMAGE_ASPECT_STENCIL_BIT}, 0, 1, 0, 1}};
  const VkDescriptorPoolSize sizes[] = {{VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1},
                                        {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1}};
  const VkDescriptorPoolCreateInfo pool{
      VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 2, sizes};
  if (device_.CreateImageView(device, &view, nullptr, &inputs.view) ||
      device_.CreateDescriptorPool(device, &pool, nullptr, &inputs.pool)) {
    return false;
  }
  const VkDescriptorSetAllocateInfo set{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                        inputs.pool, 1, &setLayout_};
  if (device_.AllocateDescriptorSets(device, &set, &inputs.set)) return false;
  const VkDescriptorImageInfo source{sampler_, inputs.view, layout};
  const VkDescriptorBufferInfo words{target, 0, VK_WHOLE_SIZE};
  constexpr VkStructureType kWrite = VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET;
  const VkWriteDescriptorSet writes[] = {
      {kWrite, nullptr, inputs.set, 0, 0, 1, sizes[0].type, &source},
      {kWrite, nullptr, inputs.set, 1, 0, 1, sizes[1].type, nullptr, &words}};
  device_.UpdateDescriptorSets(device, 2, writes, 0, nullptr);
  return true;
}

std::optional<uint32_t> FrameShader::record(VkCommandBuffer commands, const Inputs& inputs,
                                            const VkImageCreateInfo& info) const {
  const Reading reading = *readingOf(info.format);
  constexpr VkPipelineBindPoint kPoint = VK_PIPELINE_BIND_POINT_COMPUTE;
  device_.CmdBindPipeline(commands, kPoint, pipeline_);
  device_.CmdBindDescriptorSets(commands, kPoint, layout_, 0, 1, &inputs.set, 0, nullptr);
  device_.CmdPushConstants(commands, layout_, VK_SHADER_STAGE_COMPUTE_BIT, 0, sizeof reading.how,
                           &reading.how);
  device_.CmdDispatch(commands, (info.extent.width + 15) / 16, (info.extent.height + 7) / 8, 1);
  return reading.convertedTo;
}

void FrameShader::release(Inputs& inputs) const {
  if (inputs.pool) device_.DestroyDescriptorPool(device_.handle, inputs.pool, nullptr);
  if (inputs.view) device_.DestroyImageView(device_.handle, inputs.view, nullptr);
  inputs = {};
}

}  // namespace texscope::trace::vk
