// How a texture or a renderbuffer comes to stand for shared memory, and ceases to.
#include <algorithm>

#include "trace/opengl/functions.h"
#include "trace/opengl/imports.h"
#include "trace/opengl/uses.h"

namespace texscope::trace::gl {
namespace {

// The texture of a storage call. With direct state access, `object` is its name, else its target.
class StoredTexture {
 public:
  StoredTexture(Context& context, uint32_t object, bool direct)
      : driver_(context.driver),
        name_(direct ? object : context.bindings.activeTexture(object)),
        target_(direct ? 0 : object) {}

  Name name() const { return name_; }
  Enum target() const { return target_; }

  bool canBeAsked() const {
    const Features& has = driver_.features();
    return has.memoryObjects && (target_ || has.directStateAccess) && driver_.IsTexture(name_);
  }

  uint32_t parameter(Enum name) const {
    return target_ ? ask(driver_.GetTexParameteriv, target_, name)
                   : ask(driver_.GetTextureParameteriv, name_, name);
  }

  // Nothing where the context cannot tell.
  std::optional<bool> hasStorage() const {
    if (!driver_.features().immutableTextures) return {};
    return parameter(kTextureImmutableFormat) != 0;
  }

  // `size` is as the call gave it, with the layers in its last dimension.
  Shape shapeOf(const std::array<uint32_t, 3>& size, size_t dimensions) const {
    const auto [width, height, slices] = size;
    // Mesa refuses GL_TEXTURE_TARGET outside a core profile, so the layers of the storage must
    // tell.
    const bool asks = !target_ && driver_.features().textureViews;
    const uint32_t layers = asks ? parameter(kTextureViewNumLayers) : 0;
    if (dimensions == 3) {
      const bool solid = target_ == kTexture3d || layers == 1;
      return {width, height, solid ? slices : 1, 1, solid ? 1 : slices};
    }
    if (target_ == kTextureCubeMap || (layers == 6 && width == height)) {
      return {width, height, 1, 1, 6};
    }
    if (target_ == kTexture1dArray || layers > 1) return {width, 1, 1, 1, height};
    return {width, height};
  }

 private:
  Driver& driver_;
  const Name name_;
  const Enum target_;
};

template <bool direct, size_t Dimensions, bool multisampled = false>
void placeTexture(Call& call) {
  Context& context = *call.context();
  const StoredTexture texture(context, call.take<uint32_t>(), direct);
  const auto [count, format] = call.take<uint32_t, 2>();
  std::array<uint32_t, 3> size{1, 1, 1};
  for (size_t i = 0; i < Dimensions; ++i) size[i] = call.take<uint32_t>();
  call.skip(multisampled ? 1 : 0);
  const Name memory = call.take<Name>();
  const auto offset = call.take<uint64_t>();
  if (!texture.canBeAsked()) return;

  const bool hadStorage = texture.hasStorage() == true;
  call.proceed();
  const bool failed = hadStorage || texture.hasStorage() == false;
  Shape shape = texture.shapeOf(size, Dimensions);
  shape.mips = multisampled ? 1 : count;
  const events::Image image{
      .site = callSite(direct ? "glTextureStorageMem" : "glTexStorageMem"),
      .width = shape.width,
      .height = shape.height,
      .depth = shape.depth,
      .mips = shape.mips,
      .layers = shape.layers,
      .samples = multisampled ? count : 1,
      .opengl = events::ImageOpengl{format, texture.parameter(kTextureTiling) == kLinearTiling}};
  const Lock lock;
  const auto owner = place(*context.group, image, memory, offset);
  if (!owner) return;
  if (failed) {
    reportFailure(owner->id, hadStorage ? std::optional(kInvalidOperation) : std::nullopt);
  } else {
    const ReadSource source{texture.name(), texture.target(), format,
                            shape.width,    shape.height,     *image.samples};
    context.group->attach(Kind::Texture, texture.name(),
                          {.owner = owner, .view = View(owner->id, shape), .source = source});
  }
}

// Makes `texture` stand for a part of what `source` holds, or for nothing shared.
template <class Narrow>
void alias(const Call& call, Name texture, Kind kind, Name source, Narrow narrow) {
  ShareGroup& group = *call.context()->group;
  const Lock lock;
  if (const Storage* storage = group.find(kind, source)) {
    group.attach(Kind::Texture, texture, {storage->owner, narrow(storage->view)});
  } else {
    group.detach(Kind::Texture, texture);
  }
}

void makeView(Call& call) {
  const auto [texture, target, source, format] = call.take<uint32_t, 4>();
  const auto part = call.take<uint32_t, 4>();
  if (!call.context()->group->mayShare(Kind::Texture, source)) return;
  alias(call, texture, Kind::Texture, source,
        [&](const View& view) { return view.narrowed(part[0], part[1], part[2], part[3]); });
}

// `Skipped` arguments lie between the texture, or its target, and the buffer.
template <bool direct, size_t Skipped, bool ranged>
void viewBuffer(Call& call) {
  if (!call.context()->group->sharesBuffers) return;
  const auto object = call.take<uint32_t>();
  call.skip(Skipped);
  const Name buffer = call.take<Name>();
  const auto part = ranged ? call.take<uint64_t, 2>() : std::array<uint64_t, 2>{0, UINT64_MAX};
  alias(call, direct ? object : call.context()->bindings.activeTexture(object), Kind::Buffer,
        buffer, [&](const View& view) { return view.narrowed(part[0], part[1]); });
}

template <Kind kind>
void deleteImages(Call& call) {
  Context& context = *call.context();
  const std::span<const Name> names = call.takeArray<Name>();
  const auto isShared = [&](Name name) { return context.group->mayShare(kind, name); };
  if (std::ranges::none_of(names, isShared)) return;
  // The driver unbinds them, and may give their names out again.
  context.forgetState();
  const Lock lock;
  for (const Name name : names) context.group->detach(kind, name);
}

void respecifyRenderbuffer(Call& call) {
  Context& context = *call.context();
  if (!context.driver.features().framebuffers) return;
  const Name name = context.driver.integer(kRenderbufferBinding);
  const Lock lock;
  context.group->detach(Kind::Renderbuffer, name);
}

void makeHandle(Call& call) {
  call.context()->group->declareUnseen(Kind::Texture, call.take<Name>(),
                                       "uses through its bindless handle");
}

// With `zeroEnds`, a length of 0 means that the text ends with a null.
template <bool zeroEnds>
void labelObject(Call& call) {
  const auto [type, name] = call.take<uint32_t, 2>();
  const int length = call.take<int>();
  const char* text = call.take<const char*>();
  const bool isBuffer = type == kBuffer || type == kBufferObject;
  if (!text || (!isBuffer && type != kTexture && type != kRenderbuffer)) return;
  const Kind kind = isBuffer ? Kind::Buffer : type == kTexture ? Kind::Texture : Kind::Renderbuffer;
  const std::optional<View> view = call.context()->group->viewOf(kind, name);
  if (!view) return;
  const bool ended = length < 0 || (zeroEnds && length == 0);
  const Lock lock;
  emitFact(events::Name{
      .id = view->id,
      .name = ended ? std::string(text) : std::string(text, static_cast<size_t>(length))});
}

}  // namespace

Functions textureFunctions() {
  static constexpr Function kFunctions[] = {
      {"glTexStorageMem1DEXT", "", words<6>, placeTexture<false, 1>},
      {"glTexStorageMem2DEXT", "", words<7>, placeTexture<false, 2>},
      {"glTexStorageMem3DEXT", "", words<8>, placeTexture<false, 3>},
      {"glTexStorageMem2DMultisampleEXT", "", words<8>, placeTexture<false, 2, true>},
      {"glTexStorageMem3DMultisampleEXT", "", words<9>, placeTexture<false, 3, true>},
      {"glTextureStorageMem1DEXT", "", words<6>, placeTexture<true, 1>},
      {"glTextureStorageMem2DEXT", "", words<7>, placeTexture<true, 2>},
      {"glTextureStorageMem3DEXT", "", words<8>, placeTexture<true, 3>},
      {"glTextureStorageMem2DMultisampleEXT", "", words<8>, placeTexture<true, 2, true>},
      {"glTextureStorageMem3DMultisampleEXT", "", words<9>, placeTexture<true, 3, true>},

      {"glTextureView", "EXT OES", words<8>, makeView},
      {"glTexBuffer", "ARB EXT OES", words<3>, viewBuffer<false, 1, false>},
      {"glTexBufferRange", "EXT OES", words<5>, viewBuffer<false, 1, true>},
      {"glTextureBuffer", "", words<3>, viewBuffer<true, 1, false>},
      {"glTextureBufferRange", "", words<5>, viewBuffer<true, 1, true>},
      {"glTextureBufferEXT", "", words<4>, viewBuffer<true, 2, false>},
      {"glTextureBufferRangeEXT", "", words<6>, viewBuffer<true, 2, true>},

      {"glDeleteTextures", "EXT", words<2>, deleteImages<Kind::Texture>},
      {"glDeleteRenderbuffers", "EXT OES", words<2>, deleteImages<Kind::Renderbuffer>},
      {"glRenderbufferStorage", "EXT OES", words<4>, respecifyRenderbuffer},

      {"glGetTextureHandle", "ARB IMG NV", words<1>, makeHandle},
      {"glGetTextureSamplerHandle", "ARB IMG NV", words<2>, makeHandle},
      {"glGetImageHandle", "ARB NV", words<5>, makeHandle},

      {"glObjectLabel", "KHR", words<4>, labelObject<false>},
      {"glLabelObjectEXT", "", words<4>, labelObject<true>},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
