// Reads an image that may be sampled but not copied. Adding a usage to the program's image instead
// could change its layout in memory, which the other sides rely on.
#pragma once

#include "trace/vulkan/layer.h"

namespace texscope::trace::vk {

class FrameShader {
 public:
  // What one read needs for as long as it runs.
  struct Inputs {
    VkImageView view = VK_NULL_HANDLE;
    VkDescriptorPool pool = VK_NULL_HANDLE;
    VkDescriptorSet set = VK_NULL_HANDLE;
  };

  explicit FrameShader(const Device& device) : device_(device) {}
  FrameShader(const FrameShader&) = delete;
  ~FrameShader();

  static bool canRead(const VkImageCreateInfo& info);
  static size_t rowBytes(const VkImageCreateInfo& info);

  // Call `release` afterwards, whether or not it succeeds.
  bool prepare(Inputs& inputs, VkImage image, const VkImageCreateInfo& info, VkImageLayout layout,
               VkBuffer target);
  // Returns the format that the texels come out in, if that is not the image's own.
  std::optional<uint32_t> record(VkCommandBuffer commands, const Inputs& inputs,
                                 const VkImageCreateInfo& info) const;
  void release(Inputs& inputs) const;

 private:
  bool createPipeline();

  const Device& device_;
  bool tried_ = false;
  VkSampler sampler_ = VK_NULL_HANDLE;
  VkDescriptorSetLayout setLayout_ = VK_NULL_HANDLE;
  VkPipelineLayout layout_ = VK_NULL_HANDLE;
  VkPipeline pipeline_ = VK_NULL_HANDLE;
};

}  // namespace texscope::trace::vk
