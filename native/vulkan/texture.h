#pragma once

#include "vulkan/image.h"
#include "vulkan/multisample.h"
#include "vulkan/renderer.h"
#include "vulkan/semaphore.h"
#include "vulkan/staging.h"

namespace texscope::vulkan {

// Between accesses the image belongs to the external queue family, in the layout of its spec.
class VulkanTexture final : public Texture {
 public:
  // Exports a new image if `imported` is null.
  VulkanTexture(Context& context, std::shared_ptr<Staging> staging, const Sharing& sharing,
                const ImageSpec& spec, const Handles* imported);

  Handles handles() const override;
  void read(Subresource where, const Sync& sync, const TexelReader& reader) override;
  void readInto(Subresource where, const Sync& sync, const HostMemory& memory) override;
  void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) override;
  void draw(const Scene& scene, const Sync& sync) override;
  void lock(uint64_t key, uint32_t timeoutMs) override;
  void unlock(uint64_t key) override;
  std::optional<uint64_t> semaphoreValue() override;

 private:
  using Commands = std::function<void(VkCommandBuffer)>;

  VkImageLayout restingLayout() const { return static_cast<VkImageLayout>(spec_.layout); }
  VkImageLayout workingLayout(VkImageLayout best) const;
  uint32_t outsideFamily() const;
  std::vector<VkBufferImageCopy> copyRegions(Subresource where) const;
  void copyTo(VkBuffer buffer, Subresource where, const Sync& sync);

  void barrier(VkCommandBuffer commands, VkImageLayout from, VkImageLayout to,
               uint32_t fromFamily = VK_QUEUE_FAMILY_IGNORED,
               uint32_t toFamily = VK_QUEUE_FAMILY_IGNORED) const;
  void submit(const Commands& commands, std::optional<uint64_t> acquireKey,
              std::optional<uint64_t> releaseKey, uint32_t timeoutMs);
  // Acquires the image, runs `work` on it in `layout`, and releases it as it was found.
  void access(const Sync& sync, bool writes, VkImageLayout layout, const Commands& work);

  Context& context_;
  const std::shared_ptr<Staging> staging_;
  SharedImage image_;
  std::unique_ptr<SharedSemaphore> semaphore_;
  std::unique_ptr<Renderer> renderer_;
  // Null for an image with one sample a texel.
  std::unique_ptr<Multisample> multisample_;
};

}  // namespace texscope::vulkan
