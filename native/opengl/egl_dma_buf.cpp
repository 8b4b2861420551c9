#include <algorithm>
#include <utility>

#include "opengl/egl.h"

namespace texscope::opengl {
namespace {

constexpr uint32_t kVulkanLinear = 1, kVulkanModifier = 1000158000;
constexpr uint64_t kLinearModifier = 0;
constexpr EGLint kMost = 256;

bool importsFormat(EGLDisplay display, uint32_t drmFormat) {
  EGLint formats[kMost], count = 0;
  const auto query = TEXSCOPE_EGL(PFNEGLQUERYDMABUFFORMATSEXTPROC, eglQueryDmaBufFormatsEXT);
  return query(display, kMost, formats, &count) &&
         std::count(formats, formats + count, static_cast<EGLint>(drmFormat)) > 0;
}

// Those with which the driver can make an ordinary texture, not only an external one.
std::vector<uint64_t> modifiersOf(EGLDisplay display, uint32_t drmFormat) {
  EGLuint64KHR values[kMost];
  EGLBoolean externalOnly[kMost];
  EGLint count = 0;
  const auto query = TEXSCOPE_EGL(PFNEGLQUERYDMABUFMODIFIERSEXTPROC, eglQueryDmaBufModifiersEXT);
  if (!query(display, drmFormat, kMost, values, externalOnly, &count)) return {};
  std::vector<uint64_t> usable;
  for (EGLint i = 0; i < count; ++i) {
    if (!externalOnly[i]) usable.push_back(values[i]);
  }
  return usable;
}

std::vector<EGLAttrib> imageAttributes(const PackedPlane& extent, uint32_t drmFormat, uint64_t fd,
                                       const uint64_t* modifier,
                                       std::span<const PlaneLayout> layouts) {
  constexpr EGLAttrib kFd[] = {EGL_DMA_BUF_PLANE0_FD_EXT, EGL_DMA_BUF_PLANE1_FD_EXT,
                               EGL_DMA_BUF_PLANE2_FD_EXT, EGL_DMA_BUF_PLANE3_FD_EXT};
  std::vector<EGLAttrib> attributes;
  auto add = [&](EGLAttrib name, uint64_t value) {
    attributes.insert(attributes.end(), {name, static_cast<EGLAttrib>(value)});
  };
  add(EGL_WIDTH, extent.width);
  add(EGL_HEIGHT, extent.height);
  add(EGL_LINUX_DRM_FOURCC_EXT, drmFormat);
  for (size_t i = 0; i < layouts.size() && i < std::size(kFd); ++i) {
    // A plane's offset and pitch follow its fd, and the halves of the modifiers follow each other.
    add(kFd[i], fd);
    add(kFd[i] + 1, layouts[i].offset);
    add(kFd[i] + 2, layouts[i].rowPitch);
    if (!modifier) continue;
    add(EGL_DMA_BUF_PLANE0_MODIFIER_LO_EXT + 2 * i, *modifier & UINT32_MAX);
    add(EGL_DMA_BUF_PLANE0_MODIFIER_HI_EXT + 2 * i, *modifier >> 32);
  }
  attributes.push_back(EGL_NONE);
  return attributes;
}

}  // namespace

Capability dmaBufCapability(EGLDisplay display, const ImageSpec& spec) {
  const std::optional<GlFormat>& first = spec.format.planes[0].gl;
  if (!first || !first->drm || !importsFormat(display, *first->drm)) return {};
  const std::vector<uint64_t> modifiers = modifiersOf(display, *first->drm);
  Capability result{.renderable = !spec.format.isVideo()};
  if (spec.tiling == kVulkanModifier) result.modifiers = modifiers;
  // A driver that lists no modifier takes the rows as they are described.
  const bool linear = modifiers.empty() || std::ranges::count(modifiers, kLinearModifier);
  result.importable = spec.tiling == kVulkanLinear ? linear : !result.modifiers.empty();
  return result;
}

std::vector<PlaneTexture> importDmaBuf(const Gl& gl, EGLDisplay display, const ImageSpec& spec,
                                       uint64_t fd) {
  const std::vector<PackedPlane> extents = spec.packedPlanes(0);
  if (spec.mips > 1 || spec.layersAt(0) > 1) {
    throw Error("unsupported", "EGL imports a dma-buf with one mip level and one layer",
                "Import it with Vulkan.");
  }
  if (spec.planes.size() < extents.size()) {
    throw Error("bad-input", "A dma-buf does not say how its image is laid out",
                "Give the offset and the row pitch of each plane.");
  }
  std::vector<PlaneLayout> placed = spec.planes;
  for (PlaneLayout& plane : placed) plane.offset += spec.offset;
  std::vector<PlaneTexture> planes;
  for (size_t i = 0; i < extents.size(); ++i) {
    // Each plane of a video format is an image of its own. Any other format's are one image's.
    const std::span<const PlaneLayout> layouts(placed);
    GlFormat format = spec.format.planes[i].gl.value();
    const uint64_t modifier = spec.modifier.value_or(kLinearModifier);
    const bool takesModifiers = !modifiersOf(display, format.drm.value()).empty();
    const auto attributes =
        imageAttributes(extents[i], *format.drm, fd, takesModifiers ? &modifier : nullptr,
                        extents.size() > 1 ? layouts.subspan(i, 1) : layouts);
    const EGLImage image = TEXSCOPE_EGL_CORE(eglCreateImage)(
        display, EGL_NO_CONTEXT, EGL_LINUX_DMA_BUF_EXT, nullptr, attributes.data());
    if (!image) throw Error("driver-error", "EGL refused the dma-buf with that layout");
    Object texture(gl, kTexture2D);
    gl.BindTexture(kTexture2D, texture);
    gl.EGLImageTargetTexture2DOES(kTexture2D, image);
    TEXSCOPE_EGL_CORE(eglDestroyImage)(display, image);
    gl.check("making a texture of the dma-buf");
    // Here OpenGL knows the true channel order, so the transfer must name it.
    if (std::exchange(format.swapped, false)) format.format = kBgra;
    planes.push_back({std::nullopt, std::move(texture), format});
  }
  return planes;
}

}  // namespace texscope::opengl
