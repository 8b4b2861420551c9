#include "opengl/texture.h"

namespace texscope::opengl {

GlTexture::GlTexture(Context& context, const ImageSpec& spec, const Handles& handles)
    : Texture(spec), context_(context) {
  context_.makeCurrent();
  planes_ = context_.import(spec_, handles, facts_);
}

GlTexture::~GlTexture() {
  try {
    context_.makeCurrent();
  } catch (const Error&) {
    // With no current context, deleting the objects does nothing.
  }
}

void GlTexture::access(const Sync& sync, const char* action,
                       const std::function<void(const Gl&)>& work) {
  if (sync.keys || sync.semaphore) {
    throw Error("unsupported", "OpenGL access cannot wait for a semaphore or a native keyed mutex",
                "Import the texture with Vulkan.");
  }
  context_.makeCurrent();
  work(context_.gl);
  context_.gl.finish();
  context_.gl.check(action);
}

void GlTexture::read(Subresource where, const Sync& sync, const TexelReader& reader) {
  const std::vector<PackedPlane> packed = spec_.packedPlanes(where.mip);
  readback_.resize(packed.back().end());
  access(sync, "reading the texture", [&](const Gl& gl) {
    for (size_t i = 0; i < packed.size(); ++i) {
      const PackedPlane& plane = packed[i];
      gl.GetTextureSubImage(planes_[i].texture, where.mip, 0, 0, where.layer, plane.width,
                            plane.height, 1, planes_[i].format.format, planes_[i].format.type,
                            static_cast<int>(plane.end() - plane.offset), &readback_[plane.offset]);
    }
  });
  reader(readback_);
}

void GlTexture::write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) {
  const std::vector<PackedPlane> packed = spec_.packedPlanes(where.mip);
  access(sync, "writing the texture", [&](const Gl& gl) {
    for (size_t i = 0; i < packed.size(); ++i) {
      const PackedPlane& plane = packed[i];
      const GlFormat& format = planes_[i].format;
      if (spec_.layers > 1) {
        gl.TextureSubImage3D(planes_[i].texture, where.mip, 0, 0, where.layer, plane.width,
                             plane.height, 1, format.format, format.type, &texels[plane.offset]);
      } else {
        gl.TextureSubImage2D(planes_[i].texture, where.mip, 0, 0, plane.width, plane.height,
                             format.format, format.type, &texels[plane.offset]);
      }
    }
  });
}

void GlTexture::draw(const Scene& scene, const Sync& sync) {
  access(sync, "drawing", [&](const Gl& gl) {
    if (!renderer_) renderer_ = std::make_unique<Renderer>(gl, planes_[0], spec_);
    renderer_->draw(scene);
  });
}

}  // namespace texscope::opengl
