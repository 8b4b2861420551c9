#pragma once

#include "vulkan/sharing.h"
#include "vulkan/staging.h"

namespace texscope::vulkan {

// An image as tightly packed rows in a shared buffer, for handle types that cannot hold a VkImage.
class BufferTexture final : public Texture {
 public:
  static Capability capability(const Physical& physical, const ImageSpec& spec);

  // Exports a new buffer if `imported` is null.
  BufferTexture(Context& context, std::shared_ptr<Staging> staging, const Sharing& sharing,
                const ImageSpec& spec, const Handles* imported);

  Handles handles() const override { return shared_.handles; }
  void read(Subresource where, const Sync& sync, const TexelReader& reader) override;
  void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) override;
  void draw(const Scene& scene, const Sync& sync) override;

 private:
  void passOwnership(VkCommandBuffer commands, uint32_t fromFamily, uint32_t toFamily) const;
  void copy(VkBuffer from, VkBuffer to);

  Context& context_;
  const std::shared_ptr<Staging> staging_;
  SharedMemory shared_;
  Owned<VkBuffer> buffer_;
};

}  // namespace texscope::vulkan
