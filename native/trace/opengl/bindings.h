// What is bound to a context's texture and image units. A binding is remembered from the program's
// own call, and asked of the driver only where it is unknown: a query stalls a threaded driver.
#pragma once

#include <vector>

#include "trace/opengl/driver.h"
#include "trace/opengl/share_group.h"

namespace texscope::trace::gl {

struct ImageUnit {
  Name texture = 0;
  uint32_t level = 0, layer = 0;
  bool layered = false;
  Enum access = 0;
};

class Bindings {
 public:
  Bindings(Driver& driver, const ShareGroup& group) : driver_(driver), group_(group) {}

  uint32_t activeUnit();
  // It may give a private texture in place of another private one. `target` may be a cube's face.
  Name texture(uint32_t unit, Enum target);
  // Asks the driver.
  Name activeTexture(Enum target) const;
  ImageUnit image(uint32_t unit);

  // Runs queries about another unit than the active one.
  template <class Queries>
  auto onUnit(uint32_t unit, Queries queries) const {
    const Enum wanted = kTexture0 + unit, active = driver_.integer(kActiveTexture);
    if (wanted != active) driver_.ActiveTexture(wanted);
    const auto result = queries();
    if (wanted != active) driver_.ActiveTexture(active);
    return result;
  }

  void noteActiveUnit(uint32_t unit);
  void noteTexture(uint32_t unit, Enum target, Name texture);
  // For the calls that do not name the target.
  void noteTexture(uint32_t unit, Name texture);
  void noteImage(uint32_t unit, std::optional<ImageUnit> image);
  void forget();

 private:
  static constexpr size_t kTargets = 12;
  using TextureUnit = std::array<std::optional<Name>, kTargets>;

  // Null for a unit that the context lacks.
  TextureUnit* textureUnit(uint32_t unit);

  Driver& driver_;
  const ShareGroup& group_;
  uint32_t attachments_ = 0;
  std::optional<uint32_t> activeUnit_;
  std::vector<TextureUnit> textures_;
  std::vector<std::optional<ImageUnit>> images_;
};

// The layer that a cube's face is, and nothing for any other target.
std::optional<int> faceOf(Enum target);

}  // namespace texscope::trace::gl
