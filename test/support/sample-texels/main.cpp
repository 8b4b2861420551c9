// What the driver's own sampler makes of some bytes, to check Texscope's decoders against.
//   sample-texels <JOBS >RESULTS
// A job is a Job, then for each plane a Plane and its bytes. Its result is the word 0 if the driver
// cannot sample the format, or else 1 and then four words a texel. The process's end cleans up.
#include <span>
#include <vector>

#include "examples/gpu.h"
#include "isampler2D.h"
#include "sampler2D.h"
#include "usampler2D.h"

struct Job {
  VkFormat format;
  uint32_t width, height, planes;
  // For barriers, and for the view.
  VkImageAspectFlags allAspects, sampledAspect;
  // 0 for floats, 1 for unsigned integers and 2 for signed ones.
  uint32_t numbers;
  // Converted as limited-range BT.709.
  uint32_t isVideo;
};

struct Plane {
  VkImageAspectFlags aspect;
  uint32_t width, height, bytes;
};

static bool take(void* to, size_t bytes) { return fread(to, 1, bytes, stdin) == bytes; }

static VkImage createImage(const Gpu& gpu, const Job& job) {
  VkImageCreateInfo info{
      VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, nullptr, 0, VK_IMAGE_TYPE_2D,     job.format,
      {job.width, job.height, 1},          1,       1, VK_SAMPLE_COUNT_1_BIT};
  info.usage = VK_IMAGE_USAGE_TRANSFER_DST_BIT | VK_IMAGE_USAGE_SAMPLED_BIT;
  VkImage image;
  check(vkCreateImage(gpu.device, &info, nullptr, &image));
  VkMemoryRequirements needs;
  vkGetImageMemoryRequirements(gpu.device, image, &needs);
  texscope_texture memory{};
  memory.allocation_size = needs.size;
  memory.memory_type_index = gpu.memoryType(needs.memoryTypeBits, 0);
  gpu.bindMemory(image, memory, nullptr);
  return image;
}

static VkDescriptorImageInfo samplerOf(const Gpu& gpu, const Job& job, VkImage image) {
  VkSamplerYcbcrConversionInfo conversion{VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_INFO};
  if (job.isVideo) {
    VkSamplerYcbcrConversionCreateInfo info{
        VK_STRUCTURE_TYPE_SAMPLER_YCBCR_CONVERSION_CREATE_INFO, nullptr, job.format,
        VK_SAMPLER_YCBCR_MODEL_CONVERSION_YCBCR_709, VK_SAMPLER_YCBCR_RANGE_ITU_NARROW};
    info.xChromaOffset = info.yChromaOffset = VK_CHROMA_LOCATION_MIDPOINT;
    check(vkCreateSamplerYcbcrConversion(gpu.device, &info, nullptr, &conversion.conversion));
  }
  const void* next = job.isVideo ? &conversion : nullptr;
  VkDescriptorImageInfo result{.imageLayout = VK_IMAGE_LAYOUT_GENERAL};
  VkSamplerCreateInfo sampler{VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO, next};
  sampler.addressModeU = sampler.addressModeV = sampler.addressModeW =
      VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
  check(vkCreateSampler(gpu.device, &sampler, nullptr, &result.sampler));
  const VkImageViewCreateInfo view{VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                                   next,
                                   0,
                                   image,
                                   VK_IMAGE_VIEW_TYPE_2D,
                                   job.format,
                                   {},
                                   {job.sampledAspect, 0, 1, 0, 1}};
  check(vkCreateImageView(gpu.device, &view, nullptr, &result.imageView));
  return result;
}

// Records the shader's run from `source` into `target`.
static void dispatch(const Gpu& gpu, const Job& job, VkDescriptorImageInfo source,
                     VkBuffer target) {
  const VkDescriptorSetLayoutBinding bindings[] = {
      {0, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER, 1, VK_SHADER_STAGE_COMPUTE_BIT,
       &source.sampler},
      {1, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, 1, VK_SHADER_STAGE_COMPUTE_BIT}};
  const VkDescriptorSetLayoutCreateInfo setInfo{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO,
                                                nullptr, 0, 2, bindings};
  VkDescriptorSetLayout setLayout;
  check(vkCreateDescriptorSetLayout(gpu.device, &setInfo, nullptr, &setLayout));
  const VkDescriptorPoolSize sizes[] = {{bindings[0].descriptorType, 3},
                                        {bindings[1].descriptorType, 1}};
  const VkDescriptorPoolCreateInfo poolInfo{
      VK_STRUCTURE_TYPE_DESCRIPTOR_POOL_CREATE_INFO, nullptr, 0, 1, 2, sizes};
  VkDescriptorSetAllocateInfo one{VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO, nullptr,
                                  VK_NULL_HANDLE, 1, &setLayout};
  check(vkCreateDescriptorPool(gpu.device, &poolInfo, nullptr, &one.descriptorPool));
  VkDescriptorSet set;
  check(vkAllocateDescriptorSets(gpu.device, &one, &set));
  const VkDescriptorBufferInfo buffer{target, 0, VK_WHOLE_SIZE};
  for (const VkDescriptorSetLayoutBinding& binding : bindings) {
    const VkWriteDescriptorSet write{VK_STRUCTURE_TYPE_WRITE_DESCRIPTOR_SET,
                                     nullptr,
                                     set,
                                     binding.binding,
                                     0,
                                     1,
                                     binding.descriptorType,
                                     &source,
                                     &buffer};
    vkUpdateDescriptorSets(gpu.device, 1, &write, 0, nullptr);
  }

  const std::span<const uint32_t> shaders[] = {sampler2D, usampler2D, isampler2D};
  const VkShaderModuleCreateInfo code{VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO, nullptr, 0,
                                      shaders[job.numbers].size_bytes(),
                                      shaders[job.numbers].data()};
  VkComputePipelineCreateInfo info{VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                   nullptr,
                                   0,
                                   {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO, nullptr, 0,
                                    VK_SHADER_STAGE_COMPUTE_BIT, VK_NULL_HANDLE, "main"}};
  check(vkCreateShaderModule(gpu.device, &code, nullptr, &info.stage.module));
  const VkPipelineLayoutCreateInfo layout{VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO, nullptr, 0,
                                          1, &setLayout};
  check(vkCreatePipelineLayout(gpu.device, &layout, nullptr, &info.layout));
  VkPipeline pipeline;
  check(vkCreateComputePipelines(gpu.device, VK_NULL_HANDLE, 1, &info, nullptr, &pipeline));
  vkCmdBindPipeline(gpu.commands, VK_PIPELINE_BIND_POINT_COMPUTE, pipeline);
  vkCmdBindDescriptorSets(gpu.commands, VK_PIPELINE_BIND_POINT_COMPUTE, info.layout, 0, 1, &set, 0,
                          nullptr);
  vkCmdDispatch(gpu.commands, job.width, job.height, 1);
}

static void answer(Gpu& gpu, const Job& job, bool hasFeatures) {
  std::vector<std::pair<Plane, VkBuffer>> planes(job.planes);
  for (auto& [plane, buffer] : planes) {
    if (!take(&plane, sizeof plane) ||
        !take(gpu.createMappedBuffer(plane.bytes, buffer), plane.bytes))
      fail("A job ends early.");
  }
  VkFormatProperties properties;
  vkGetPhysicalDeviceFormatProperties(gpu.physical, job.format, &properties);
  const uint32_t samples =
      hasFeatures && (properties.optimalTilingFeatures & VK_FORMAT_FEATURE_SAMPLED_IMAGE_BIT);
  fwrite(&samples, sizeof samples, 1, stdout);
  if (!samples) return;

  gpu.aspects = job.allAspects;
  const VkImage image = createImage(gpu, job);
  const size_t size = size_t{16} * job.width * job.height;
  VkBuffer target;
  const uint8_t* texels = gpu.createMappedBuffer(size, target, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT);
  gpu.use(image, VK_IMAGE_LAYOUT_UNDEFINED, [&] {
    for (const auto& [plane, buffer] : planes) {
      const VkBufferImageCopy region{
          0, 0, 0, {plane.aspect, 0, 0, 1}, {}, {plane.width, plane.height, 1}};
      vkCmdCopyBufferToImage(gpu.commands, buffer, image, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    }
    gpu.barrier(image, VK_IMAGE_LAYOUT_GENERAL, Gpu::kFamily, Gpu::kFamily);
    dispatch(gpu, job, samplerOf(gpu, job, image), target);
  });
  fwrite(texels, 1, size, stdout);
}

int main() {
  VkPhysicalDeviceSamplerYcbcrConversionFeatures video{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SAMPLER_YCBCR_CONVERSION_FEATURES};
  VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &video};
  vkGetPhysicalDeviceFeatures2(Gpu().physical, &features);
  Gpu gpu(nullptr, &features);
  for (Job job; take(&job, sizeof job);)
    answer(gpu, job, !job.isVideo || video.samplerYcbcrConversion);
}
