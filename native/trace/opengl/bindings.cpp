#include "trace/opengl/bindings.h"

#include <algorithm>

#include "trace/opengl/context.h"
#include "trace/opengl/functions.h"

namespace texscope::trace::gl {
namespace {

struct TextureTarget {
  Enum target, binding;
};

constexpr TextureTarget kTextureTargets[] = {{kTexture2d, 0x8069},
                                             {kTextureExternal, 0x8d67},
                                             {kTexture2dArray, 0x8c1d},
                                             {kTextureRectangle, 0x84f6},
                                             {kTextureCubeMap, 0x8514},
                                             {kTexture3d, 0x806a},
                                             {kTexture1d, 0x8068},
                                             {kTexture1dArray, 0x8c1c},
                                             {kTextureCubeMapArray, 0x900a},
                                             {kTextureBuffer, 0x8c2c},
                                             {kTexture2dMultisample, 0x9104},
                                             {kTexture2dMultisampleArray, 0x9105}};

std::optional<size_t> indexOfTarget(Enum target) {
  const auto found = std::ranges::find(kTextureTargets, faceOf(target) ? kTextureCubeMap : target,
                                       &TextureTarget::target);
  if (found == std::end(kTextureTargets)) return {};
  return static_cast<size_t>(found - std::begin(kTextureTargets));
}

void activateTexture(Call& call) {
  call.context()->bindings.noteActiveUnit(call.take<Enum>() - kTexture0);
}

void bindTexture(Call& call) {
  Bindings& bindings = call.context()->bindings;
  const auto [target, texture] = call.take<uint32_t, 2>();
  bindings.noteTexture(bindings.activeUnit(), target, texture);
}

void bindMultiTexture(Call& call) {
  const auto [unit, target, texture] = call.take<uint32_t, 3>();
  call.context()->bindings.noteTexture(unit - kTexture0, target, texture);
}

void bindTextureUnit(Call& call) {
  const auto [unit, texture] = call.take<uint32_t, 2>();
  call.context()->bindings.noteTexture(unit, texture);
}

// Calls `bind` with each unit and its name. No array at all means 0 for each.
template <class Bind>
void bindSeveral(Call& call, uint32_t units, Bind bind) {
  const auto [first, count] = call.take<uint32_t, 2>();
  const Name* names = call.take<const Name*>();
  if (first > units || count > units - first) return;
  for (uint32_t i = 0; i < count; ++i) bind(first + i, names ? names[i] : 0);
}

void bindTextures(Call& call) {
  Context& context = *call.context();
  bindSeveral(call, context.driver.features().textureUnits,
              [&](uint32_t unit, Name texture) { context.bindings.noteTexture(unit, texture); });
}

void bindImageTexture(Call& call) {
  const auto [unit, texture, level] = call.take<uint32_t, 3>();
  const bool layered = call.take<uint8_t>();
  const auto [layer, access] = call.take<uint32_t, 2>();
  call.context()->bindings.noteImage(unit, ImageUnit{texture, level, layer, layered, access});
}

void bindImageTextures(Call& call) {
  Context& context = *call.context();
  bindSeveral(call, context.driver.features().imageUnits, [&](uint32_t unit, Name texture) {
    context.bindings.noteImage(unit, ImageUnit{.texture = texture, .layered = true});
  });
}

void popAttributes(Call& call) { call.context()->forgetState(); }

// A display list's commands do not run as they are compiled, and are not seen as they run.

void beginList(Call& call) {
  if (call.context()) call.context()->compilesList = true;
}

void endList(Call& call) {
  if (!call.context()) return;
  call.context()->compilesList = false;
  call.context()->forgetState();
}

void callList(Call& call) {
  call.context()->group->declareUnseen("what its display lists draw");
  call.context()->forgetState();
}

}  // namespace

std::optional<int> faceOf(Enum target) {
  if (target - kFirstCubeFace >= 6) return {};
  return static_cast<int>(target - kFirstCubeFace);
}

uint32_t Bindings::activeUnit() {
  if (!activeUnit_) activeUnit_ = driver_.integer(kActiveTexture) - kTexture0;
  return *activeUnit_;
}

Bindings::TextureUnit* Bindings::textureUnit(uint32_t unit) {
  if (unit >= driver_.features().textureUnits) return nullptr;
  // A name that was taken for private may be shared now.
  if (const uint32_t now = group_.attachments; std::exchange(attachments_, now) != now) {
    textures_.clear();
  }
  if (unit >= textures_.size()) textures_.resize(unit + 1);
  return &textures_[unit];
}

Name Bindings::activeTexture(Enum target) const {
  const std::optional<size_t> index = indexOfTarget(target);
  return index ? driver_.integer(kTextureTargets[*index].binding) : 0;
}

Name Bindings::texture(uint32_t unit, Enum target) {
  TextureUnit* known = textureUnit(unit);
  const std::optional<size_t> index = indexOfTarget(target);
  if (!known || !index) return 0;
  std::optional<Name>& name = (*known)[*index];
  if (!name) name = onUnit(unit, [&] { return activeTexture(target); });
  return *name;
}

ImageUnit Bindings::image(uint32_t unit) {
  if (unit >= driver_.features().imageUnits) return {};
  if (unit < images_.size() && images_[unit]) return *images_[unit];
  const auto at = [&](Enum name) { return driver_.integerAt(name, unit); };
  const ImageUnit bound{at(kImageBindingName), at(kImageBindingLevel), at(kImageBindingLayer),
                        at(kImageBindingLayered) != 0, at(kImageBindingAccess)};
  noteImage(unit, bound);
  return bound;
}

void Bindings::noteActiveUnit(uint32_t unit) {
  activeUnit_ = unit < driver_.features().textureUnits ? std::optional(unit) : std::nullopt;
}

void Bindings::noteTexture(uint32_t unit, Enum target, Name texture) {
  TextureUnit* known = textureUnit(unit);
  const std::optional<size_t> index = indexOfTarget(target);
  if (known && index) (*known)[*index] = texture;
}

void Bindings::noteTexture(uint32_t unit, Name texture) {
  TextureUnit* known = textureUnit(unit);
  if (!known) return;
  const bool shared = group_.mayShare(Kind::Texture, texture);
  for (std::optional<Name>& name : *known) {
    if (name && (shared || group_.mayShare(Kind::Texture, *name))) name.reset();
  }
}

void Bindings::noteImage(uint32_t unit, std::optional<ImageUnit> image) {
  if (unit >= driver_.features().imageUnits) return;
  if (unit >= images_.size()) images_.resize(unit + 1);
  images_[unit] = image;
}

void Bindings::forget() {
  activeUnit_.reset();
  textures_.clear();
  images_.clear();
}

Functions bindingFunctions() {
  static constexpr Function kFunctions[] = {
      {"glActiveTexture", "ARB", words<1>, activateTexture},
      {"glBindTexture", "EXT", words<2>, bindTexture},
      {"glBindMultiTextureEXT", "", words<3>, bindMultiTexture},
      {"glBindTextureUnit", "", words<2>, bindTextureUnit},
      {"glBindTextures", "", words<3>, bindTextures},
      {"glBindImageTexture", "EXT", words<7>, bindImageTexture},
      {"glBindImageTextures", "", words<3>, bindImageTextures},
      {"glPopAttrib", "", words<0>, popAttributes},
      {"glNewList", "", words<2>, beginList, When::Always},
      {"glEndList", "", words<0>, endList, When::Always},
      {"glCallList", "", words<1>, callList},
      {"glCallLists", "", words<3>, callList},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
