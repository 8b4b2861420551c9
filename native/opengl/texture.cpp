#include "opengl/texture.h"

#include "backend/depth_stencil.h"

namespace texscope::opengl {
namespace {

// How OpenGL transfers a texel, where that is not how Texscope packs it.
const DepthStencilTexel* transferredTexel(const GlFormat& format) {
  if (format.internal == kDepth32fStencil8) return &kDepth32Stencil;
  const bool has24Bits =
      format.internal == kDepthComponent24 || format.internal == kDepth24Stencil8;
  return has24Bits ? &kDepth24High : nullptr;
}

}  // namespace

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

GlTexture::Extent GlTexture::extentOf(const PackedPlane& plane, uint32_t mip) const {
  if (!spec_.format.isCompressed()) return {plane.width, plane.height};
  return {std::max(spec_.width >> mip, 1u), std::max(spec_.height >> mip, 1u)};
}

void GlTexture::download(const PlaneTexture& from, Subresource where, Extent extent,
                         std::span<uint8_t> to) const {
  const Gl& gl = context_.gl;
  const auto [width, height] = extent;
  const int size = static_cast<int>(to.size());
  if (spec_.format.isCompressed()) {
    gl.GetCompressedTextureSubImage(from.texture, where.mip, 0, 0, where.layer, width, height, 1,
                                    size, to.data());
  } else {
    gl.GetTextureSubImage(from.texture, where.mip, 0, 0, where.layer, width, height, 1,
                          from.format.format, from.format.type, size, to.data());
  }
}

void GlTexture::upload(const PlaneTexture& to, Subresource where, Extent extent,
                       std::span<const uint8_t> from) const {
  const Gl& gl = context_.gl;
  const auto [width, height] = extent;
  const GlFormat& format = to.format;
  const int size = static_cast<int>(from.size());
  if (spec_.format.isCompressed() && spec_.layersAt(0) > 1) {
    gl.CompressedTextureSubImage3D(to.texture, where.mip, 0, 0, where.layer, width, height, 1,
                                   format.internal, size, from.data());
  } else if (spec_.format.isCompressed()) {
    gl.CompressedTextureSubImage2D(to.texture, where.mip, 0, 0, width, height, format.internal,
                                   size, from.data());
  } else if (spec_.layersAt(0) > 1) {
    gl.TextureSubImage3D(to.texture, where.mip, 0, 0, where.layer, width, height, 1, format.format,
                         format.type, from.data());
  } else {
    gl.TextureSubImage2D(to.texture, where.mip, 0, 0, width, height, format.format, format.type,
                         from.data());
  }
}

void GlTexture::read(Subresource where, const Sync& sync, const TexelReader& reader) {
  const std::vector<PackedPlane> packed = spec_.packedPlanes(where.mip);
  readback_.resize(packed.back().end());
  access(sync, "reading the texture", [&](const Gl&) {
    if (const DepthStencilTexel* texel = transferredTexel(planes_[0].format)) {
      const size_t pitch = texel->size * packed[0].width;
      std::vector<uint8_t> rows(pitch * packed[0].height);
      download(planes_[0], where, extentOf(packed[0], where.mip), rows);
      return texel->split(rows.data(), pitch, packed, readback_.data());
    }
    for (size_t i = 0; i < packed.size(); ++i) {
      const PackedPlane& plane = packed[i];
      download(planes_[i], where, extentOf(plane, where.mip),
               std::span(readback_).first(plane.end()).subspan(plane.offset));
    }
  });
  reader(readback_);
}

void GlTexture::write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) {
  const std::vector<PackedPlane> packed = spec_.packedPlanes(where.mip);
  access(sync, "writing the texture", [&](const Gl&) {
    if (const DepthStencilTexel* texel = transferredTexel(planes_[0].format)) {
      const size_t pitch = texel->size * packed[0].width;
      std::vector<uint8_t> rows(pitch * packed[0].height);
      texel->join(texels.data(), packed, rows.data(), pitch);
      // Depth alone goes as 32 normalised bits, whose lowest repeat the highest. One more keeps the
      // value whole in a driver that rounds down.
      for (size_t at = 0; !spec_.format.stencil && at < rows.size(); at += 4) {
        rows[at] = static_cast<uint8_t>(std::min(rows[at + 3] + 1, 255));
      }
      return upload(planes_[0], where, extentOf(packed[0], where.mip), rows);
    }
    for (size_t i = 0; i < packed.size(); ++i) {
      const PackedPlane& plane = packed[i];
      upload(planes_[i], where, extentOf(plane, where.mip),
             texels.first(plane.end()).subspan(plane.offset));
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
