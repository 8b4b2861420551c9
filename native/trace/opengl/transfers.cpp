// Uploads, copies, clears and reads that name a texture.
#include "trace/opengl/functions.h"
#include "trace/opengl/uses.h"

namespace texscope::trace::gl {
namespace {

// How a call's first arguments name its texture.
enum class NamedBy {
  Target,
  Texture,
  // These two are GL_EXT_direct_state_access's.
  TextureAndTarget,
  UnitAndTarget,
};

struct NamedTexture {
  Name name;
  // Where the target is one face of a cube.
  std::optional<int> face;
};

NamedTexture takeTexture(Call& call, NamedBy by) {
  if (by == NamedBy::Texture) return {call.take<Name>()};
  Bindings& bindings = call.context()->bindings;
  const uint32_t first =
      by == NamedBy::Target ? bindings.activeUnit() + kTexture0 : call.take<Name>();
  const Enum target = call.take<Enum>();
  // To ask about a unit may select it, which would be compiled into the list too.
  if (call.context()->compilesList) return {};
  return {by == NamedBy::TextureAndTarget ? first : bindings.texture(first - kTexture0, target),
          faceOf(target)};
}

// An offset and then a size, each of so many dimensions.
template <size_t Dimensions>
Texels takeTexels(Call& call) {
  std::array<int, 3> offset{}, size{1, 1, 1};
  for (size_t i = 0; i < Dimensions; ++i) offset[i] = call.take<int>();
  for (size_t i = 0; i < Dimensions; ++i) size[i] = call.take<int>();
  return {offset[0], offset[1], offset[2], size[0], size[1], size[2]};
}

void useTexture(const Call& call, const NamedTexture& texture, Mode mode, uint32_t level,
                Texels texels = {}) {
  Context& context = *call.context();
  const std::optional<View> view = context.group->viewOf(Kind::Texture, texture.name);
  if (texture.face) {
    texels.z = *texture.face;
    texels.depth = 1;
  }
  if (view) context.use(call, view->useTexels(mode, level, texels));
}

// Where a buffer is bound for it, a call's pointer to pixels is an offset into that.
void unpack(const Call& call, uint64_t pixels) {
  useBufferFrom(call, boundBuffer(call, kPixelUnpackBuffer), Mode::Read, pixels);
}

// Pixels that come back to the host show that the work before them has finished.
void pack(Call& call, uint64_t pixels) {
  Context& context = *call.context();
  const Name buffer =
      context.driver.features().pixelBuffers ? context.driver.integer(kPixelPackBufferBinding) : 0;
  if (buffer) return useBufferFrom(call, buffer, Mode::Write, pixels);
  finishContext(call);
}

// The compressed and the plain calls both have two arguments between the size and the pixels.
template <NamedBy by, size_t Dimensions>
void upload(Call& call) {
  const NamedTexture texture = takeTexture(call, by);
  const auto level = call.take<uint32_t>();
  const Texels texels = takeTexels<Dimensions>(call);
  call.skip(2);
  unpack(call, call.take<uint64_t>());
  useTexture(call, texture, Mode::Write, level, texels);
}

void readColourOrDepth(const Call& call, const Texels& texels) {
  // Which one a copy takes depends on the format of its target, so a framebuffer with colour is
  // taken to give that.
  Framebuffers& framebuffers = call.context()->framebuffers;
  const Name framebuffer = framebuffers.bound(kReadFramebuffer);
  Enum buffers = kDepthBit;
  for (const Attachment& attachment : framebuffers.attachmentsOf(framebuffer)) {
    if (attachment.isReadBuffer) buffers = kColorBit;
  }
  readFramebuffer(call, framebuffer, buffers, texels);
}

template <NamedBy by, size_t Dimensions>
void copyFromFramebuffer(Call& call) {
  const NamedTexture texture = takeTexture(call, by);
  const auto level = call.take<uint32_t>();
  std::array<int, 3> to{};
  for (size_t i = 0; i < Dimensions; ++i) to[i] = call.take<int>();
  const auto [x, y, width] = call.take<int, 3>();
  const int height = Dimensions > 1 ? call.take<int>() : 1;
  readColourOrDepth(call, {.x = x, .y = y, .width = width, .height = height});
  useTexture(call, texture, Mode::Write, level, {to[0], to[1], to[2], width, height, 1});
}

// A texture that had an EGL image gets storage of its own. Any other shared one refuses the call.
template <NamedBy by>
void respecify(Call& call) {
  const Name name = takeTexture(call, by).name;
  ShareGroup& group = *call.context()->group;
  if (!group.mayShare(Kind::Texture, name)) return;
  const Lock lock;
  const Storage* storage = group.find(Kind::Texture, name);
  if (storage && storage->replaceable) group.detach(Kind::Texture, name);
}

// `Skipped` arguments lie between the target and the pixels.
template <size_t Skipped>
void respecifyWithPixels(Call& call) {
  respecify<NamedBy::Target>(call);
  call.skip(Skipped);
  unpack(call, call.take<uint64_t>());
}

void respecifyFromFramebuffer(Call& call) {
  respecify<NamedBy::Target>(call);
  call.skip(2);
  readColourOrDepth(call, takeRectangle(call));
}

void copyImage(Call& call) {
  struct End {
    std::optional<View> view;
    uint32_t level;
    std::array<int, 3> at;
  };
  Context& context = *call.context();
  const auto takeEnd = [&]() -> End {
    const auto [name, target, level] = call.take<uint32_t, 3>();
    const Kind kind = target == kRenderbuffer ? Kind::Renderbuffer : Kind::Texture;
    return {context.group->viewOf(kind, name), level, call.take<int, 3>()};
  };
  const End source = takeEnd(), target = takeEnd();
  const std::array<int, 3> size = call.take<int, 3>();
  for (const auto& [end, mode] : {std::pair(source, Mode::Read), std::pair(target, Mode::Write)}) {
    const Texels texels{end.at[0], end.at[1], end.at[2], size[0], size[1], size[2]};
    if (end.view) context.use(call, end.view->useTexels(mode, end.level, texels));
  }
}

template <bool part>
void clearTexture(Call& call) {
  const auto [name, level] = call.take<uint32_t, 2>();
  useTexture(call, {name}, Mode::Write, level, part ? takeTexels<3>(call) : Texels{});
}

template <NamedBy by>
void generateMipmap(Call& call) {
  Context& context = *call.context();
  const std::optional<View> view = context.group->viewOf(Kind::Texture, takeTexture(call, by).name);
  if (!view || view->range.mips == 1) return;
  context.use(call, view->useLevels(Mode::Read, 0, 1));
  context.use(call, view->useLevels(Mode::Write, 1, view->range.mips));
}

// `Skipped` arguments lie between the level, or the part, and the pixels.
template <NamedBy by, size_t Skipped, bool part = false>
void download(Call& call) {
  const NamedTexture texture = takeTexture(call, by);
  const auto level = call.take<uint32_t>();
  useTexture(call, texture, Mode::Read, level, part ? takeTexels<3>(call) : Texels{});
  call.skip(Skipped);
  pack(call, call.take<uint64_t>());
}

template <bool sized>
void readPixels(Call& call) {
  const Texels texels = takeRectangle(call);
  const Enum buffers = buffersOfFormat(call.take<Enum>());
  readFramebuffer(call, call.context()->framebuffers.bound(kReadFramebuffer), buffers, texels);
  call.skip(sized ? 2 : 1);
  pack(call, call.take<uint64_t>());
}

}  // namespace

Functions transferFunctions() {
  using enum NamedBy;
  static constexpr Function kFunctions[] = {
      {"glTexSubImage1D", "EXT", words<7>, upload<Target, 1>},
      {"glTexSubImage2D", "EXT", words<9>, upload<Target, 2>},
      {"glTexSubImage3D", "EXT OES", words<11>, upload<Target, 3>},
      {"glTextureSubImage1D", "", words<7>, upload<Texture, 1>},
      {"glTextureSubImage2D", "", words<9>, upload<Texture, 2>},
      {"glTextureSubImage3D", "", words<11>, upload<Texture, 3>},
      {"glTextureSubImage1DEXT", "", words<8>, upload<TextureAndTarget, 1>},
      {"glTextureSubImage2DEXT", "", words<10>, upload<TextureAndTarget, 2>},
      {"glTextureSubImage3DEXT", "", words<12>, upload<TextureAndTarget, 3>},
      {"glMultiTexSubImage1DEXT", "", words<8>, upload<UnitAndTarget, 1>},
      {"glMultiTexSubImage2DEXT", "", words<10>, upload<UnitAndTarget, 2>},
      {"glMultiTexSubImage3DEXT", "", words<12>, upload<UnitAndTarget, 3>},
      {"glCompressedTexSubImage2D", "ARB", words<9>, upload<Target, 2>},
      {"glCompressedTexSubImage3D", "ARB OES", words<11>, upload<Target, 3>},
      {"glCompressedTextureSubImage2D", "", words<9>, upload<Texture, 2>},
      {"glCompressedTextureSubImage3D", "", words<11>, upload<Texture, 3>},
      {"glCompressedTextureSubImage2DEXT", "", words<10>, upload<TextureAndTarget, 2>},
      {"glCompressedTextureSubImage3DEXT", "", words<12>, upload<TextureAndTarget, 3>},
      {"glCompressedMultiTexSubImage2DEXT", "", words<10>, upload<UnitAndTarget, 2>},
      {"glCompressedMultiTexSubImage3DEXT", "", words<12>, upload<UnitAndTarget, 3>},

      {"glCopyTexSubImage1D", "EXT", words<6>, copyFromFramebuffer<Target, 1>},
      {"glCopyTexSubImage2D", "EXT", words<8>, copyFromFramebuffer<Target, 2>},
      {"glCopyTexSubImage3D", "EXT OES", words<9>, copyFromFramebuffer<Target, 3>},
      {"glCopyTextureSubImage1D", "", words<6>, copyFromFramebuffer<Texture, 1>},
      {"glCopyTextureSubImage2D", "", words<8>, copyFromFramebuffer<Texture, 2>},
      {"glCopyTextureSubImage3D", "", words<9>, copyFromFramebuffer<Texture, 3>},
      {"glCopyTextureSubImage1DEXT", "", words<7>, copyFromFramebuffer<TextureAndTarget, 1>},
      {"glCopyTextureSubImage2DEXT", "", words<9>, copyFromFramebuffer<TextureAndTarget, 2>},
      {"glCopyTextureSubImage3DEXT", "", words<10>, copyFromFramebuffer<TextureAndTarget, 3>},
      {"glCopyMultiTexSubImage1DEXT", "", words<7>, copyFromFramebuffer<UnitAndTarget, 1>},
      {"glCopyMultiTexSubImage2DEXT", "", words<9>, copyFromFramebuffer<UnitAndTarget, 2>},
      {"glCopyMultiTexSubImage3DEXT", "", words<10>, copyFromFramebuffer<UnitAndTarget, 3>},
      {"glCopyImageSubData", "EXT NV OES", words<15>, copyImage},

      {"glTexImage2D", "", words<9>, respecifyWithPixels<7>},
      {"glTexImage3D", "EXT OES", words<10>, respecifyWithPixels<8>},
      {"glCompressedTexImage2D", "ARB", words<8>, respecifyWithPixels<6>},
      {"glCopyTexImage2D", "EXT", words<8>, respecifyFromFramebuffer},
      {"glTexStorage2D", "EXT", words<5>, respecify<Target>},
      {"glTextureStorage2D", "", words<5>, respecify<Texture>},
      {"glTextureImage2DEXT", "", words<10>, respecify<TextureAndTarget>},

      {"glClearTexImage", "EXT", words<5>, clearTexture<false>},
      {"glClearTexSubImage", "EXT", words<11>, clearTexture<true>},
      {"glGenerateMipmap", "EXT OES", words<1>, generateMipmap<Target>},
      {"glGenerateTextureMipmap", "", words<1>, generateMipmap<Texture>},
      {"glGenerateTextureMipmapEXT", "", words<2>, generateMipmap<TextureAndTarget>},
      {"glGenerateMultiTexMipmapEXT", "", words<2>, generateMipmap<UnitAndTarget>},

      {"glReadPixels", "", words<7>, readPixels<false>},
      {"glReadnPixels", "ARB EXT KHR", words<8>, readPixels<true>},
      {"glGetTexImage", "", words<5>, download<Target, 2>},
      {"glGetnTexImage", "ARB", words<6>, download<Target, 3>},
      {"glGetTextureImage", "", words<6>, download<Texture, 3>},
      {"glGetTextureSubImage", "", words<12>, download<Texture, 3, true>},
      {"glGetTextureImageEXT", "", words<6>, download<TextureAndTarget, 2>},
      {"glGetMultiTexImageEXT", "", words<6>, download<UnitAndTarget, 2>},
      {"glGetCompressedTexImage", "ARB", words<3>, download<Target, 0>},
      {"glGetnCompressedTexImage", "ARB", words<4>, download<Target, 1>},
      {"glGetCompressedTextureImage", "", words<4>, download<Texture, 1>},
      {"glGetCompressedTextureSubImage", "", words<10>, download<Texture, 1, true>},
      {"glGetCompressedTextureImageEXT", "", words<4>, download<TextureAndTarget, 0>},
      {"glGetCompressedMultiTexImageEXT", "", words<4>, download<UnitAndTarget, 0>},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
