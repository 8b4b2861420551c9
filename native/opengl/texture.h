#pragma once

#include "opengl/renderer.h"

namespace texscope::opengl {

class GlTexture final : public Texture {
 public:
  GlTexture(Context& context, const ImageSpec& spec, const Handles& handles);
  ~GlTexture() override;

  void read(Subresource where, const Sync& sync, const TexelReader& reader) override;
  void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) override;
  void draw(const Scene& scene, const Sync& sync) override;

 private:
  void access(const Sync& sync, const char* action, const std::function<void(const Gl&)>& work);

  // In texels of a plane's texture.
  struct Extent {
    uint32_t width, height;
  };
  Extent extentOf(const PackedPlane& plane, uint32_t mip) const;
  void download(const PlaneTexture& from, Subresource where, Extent extent,
                std::span<uint8_t> to) const;
  void upload(const PlaneTexture& to, Subresource where, Extent extent,
              std::span<const uint8_t> from) const;

  Context& context_;
  std::vector<PlaneTexture> planes_;
  std::unique_ptr<Renderer> renderer_;
  std::vector<uint8_t> readback_;
};

}  // namespace texscope::opengl
