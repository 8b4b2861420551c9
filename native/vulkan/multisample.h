#pragma once

#include "vulkan/image.h"
#include "vulkan/staging.h"

namespace texscope::vulkan {

// Reads and writes a multisampled image, which no command copies to or from a buffer.
//
// Shaders reach the samples in a private twin of the image, so the shared one needs no usage but
// that of a copy. The twin of a colour image holds integers, which keeps every bit.
class Multisample {
 public:
  using Commands = std::function<void(VkCommandBuffer)>;
  // Runs commands while the shared image is acquired, and waits for them.
  using Access = std::function<void(const Commands&)>;

  // All four must outlive it.
  Multisample(Context& context, Staging& staging, VkImage image, const ImageSpec& spec)
      : context_(context), staging_(staging), image_(image), spec_(spec) {}

  // Packed texels in the staging memory. Depth and stencil have no resolve: they give sample 0.
  std::span<const uint8_t> read(Subresource where, VkImageLayout layout, const Access& access);
  // The image must be in the general layout.
  void write(Subresource where, std::span<const uint8_t> texels, const Access& access);

 private:
  // How the compute shader reads one plane of the twin.
  struct PlaneReader {
    Owned<VkImageView> view;
    VkDescriptorSet set;
    Owned<VkPipeline> pipeline;
  };

  // All that is made at the first access to single samples.
  struct Twin {
    Format format;
    PrivateImage samples;
    Owned<VkSampler> sampler;
    Owned<VkDescriptorSetLayout> setLayout;
    Owned<VkDescriptorPool> pool;
    Owned<VkPipelineLayout> pipelineLayout;
    std::vector<PlaneReader> planes;
  };

  std::span<const uint8_t> resolve(uint32_t layer, VkImageLayout layout, const Access& access);
  Twin createTwin() const;
  void createLayouts(Twin& twin) const;
  PlaneReader createReader(const Twin& twin, size_t plane) const;
  Owned<VkRenderPass> createRenderPass() const;
  Owned<VkPipeline> createWriter(VkRenderPass pass, VkSampleMask mask) const;
  // Makes the twin ready, and gives the shaders staging memory with whole words for each texel.
  std::span<uint8_t> prepare();

  void discard(VkCommandBuffer commands, VkImage image) const;
  void waitForEarlier(VkCommandBuffer commands) const;
  VkImageCopy toTwin(uint32_t layer) const;
  void copyToTwin(VkCommandBuffer commands, uint32_t layer, VkImageLayout layout) const;
  void drawPlanes(VkCommandBuffer commands) const;

  Context& context_;
  Staging& staging_;
  const VkImage image_;
  const ImageSpec& spec_;
  std::optional<PrivateImage> resolved_;
  std::optional<Twin> twin_;
};

}  // namespace texscope::vulkan
