#pragma once

#include "vulkan/semaphore.h"
#include "vulkan/sharing.h"
#include "vulkan/staging.h"

namespace texscope::vulkan {

// A shared buffer, read and written as the rows of an image. It also stands in for a VkImage where
// the handle type cannot hold one.
class BufferTexture final : public Texture {
 public:
  static Capability capability(const Physical& physical, const ImageSpec& spec);

  // Exports a new buffer if `imported` is null.
  BufferTexture(Context& context, std::shared_ptr<Staging> staging, const Sharing& sharing,
                const ImageSpec& spec, const Handles* imported);

  Handles handles() const override;
  void read(Subresource where, const Sync& sync, const TexelReader& reader) override;
  void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) override;
  void draw(const Scene& scene, const Sync& sync) override;
  std::optional<uint64_t> semaphoreValue() override;

 private:
  void passOwnership(VkCommandBuffer commands, uint32_t fromFamily, uint32_t toFamily) const;
  void share(const Sharing& sharing, const Handles* imported);
  std::vector<VkBufferCopy> rowsToPacked() const;
  void copy(const Sync& sync, VkBuffer from, VkBuffer to, std::span<const VkBufferCopy> regions);

  Context& context_;
  const std::shared_ptr<Staging> staging_;
  const VkDeviceSize size_;
  SharedMemory shared_;
  Owned<VkBuffer> buffer_;
  std::unique_ptr<SharedSemaphore> semaphore_;
};

}  // namespace texscope::vulkan
