#include "trace/opengl/view.h"

#include <algorithm>

namespace texscope::trace::gl {
namespace {

// Cuts the run of `count` from `start` down to what it shares with another.
void clip(int& start, int& count, int64_t otherStart, int64_t otherCount) {
  const int64_t end = std::min(int64_t{start} + count, otherStart + otherCount);
  start = static_cast<int>(std::max<int64_t>(start, otherStart));
  count = static_cast<int>(std::max<int64_t>(end - start, 0));
}

template <class Number>
void narrow(Number& start, Number& count, Number skipped, Number wanted) {
  skipped = std::min(skipped, count);
  start += skipped;
  count = std::min(wanted, count - skipped);
}

}  // namespace

Texels Texels::intersection(const Texels& other) const {
  Texels shared = *this;
  clip(shared.x, shared.width, other.x, other.width);
  clip(shared.y, shared.height, other.y, other.height);
  clip(shared.z, shared.depth, other.z, other.depth);
  return shared;
}

View::View(uint32_t image, const Shape& whole)
    : id(image), shape(whole), range{0, whole.mips, 0, whole.layers}, span{0, whole.bytes} {}

View View::narrowed(uint32_t mip, uint32_t mips, uint32_t layer, uint32_t layers) const {
  View part = *this;
  narrow(part.range.mip, part.range.mips, mip, mips);
  narrow(part.range.layer, part.range.layers, layer, layers);
  return part;
}

View View::narrowed(uint64_t offset, uint64_t size) const {
  View part = *this;
  narrow(part.span.offset, part.span.size, offset, size);
  return part;
}

std::optional<events::Access> View::use(Mode mode) const {
  if (range.mips == 0 || range.layers == 0 || (shape.bytes && span.size == 0)) return {};
  events::Access access{.id = id, .mode = mode};
  if (range.mips < shape.mips || range.layers < shape.layers || range.aspects) access.range = range;
  if (span.size < shape.bytes) access.span = span;
  return access;
}

std::optional<events::Access> View::useLevels(Mode mode, uint32_t first, uint32_t count) const {
  return narrowed(first, count, 0, range.layers).use(mode);
}

std::optional<events::Access> View::useBytes(Mode mode, uint64_t offset, uint64_t size) const {
  return narrowed(offset, size).use(mode);
}

std::optional<events::Access> View::useTexels(Mode mode, uint32_t level, Texels texels,
                                              uint32_t aspects) const {
  if (shape.bytes) return use(mode);
  if (level >= range.mips) return {};
  // A one-dimensional array has its layers in place of rows.
  if (shape.height == 1 && shape.layers > 1 && texels.z == 0 && (texels.y || texels.height > 1)) {
    texels = {texels.x, 0, texels.y, texels.width, 1, texels.height};
  }
  const auto atLevel = [&](uint32_t size) {
    return static_cast<int>(std::max(size >> std::min(range.mip + level, 31u), 1u));
  };
  const bool solid = shape.depth > 1;
  const Texels all{0,
                   0,
                   0,
                   atLevel(shape.width),
                   atLevel(shape.height),
                   solid ? atLevel(shape.depth) : static_cast<int>(range.layers)};
  texels = texels.intersection(all);
  if (texels.isEmpty()) return {};

  const auto count = [](int value) { return static_cast<uint32_t>(value); };
  View part = narrowed(level, 1, solid ? 0 : count(texels.z), solid ? 1 : count(texels.depth));
  if (aspects) part.range.aspects = aspects;
  std::optional<events::Access> access = part.use(mode);
  const bool partial =
      texels.width < all.width || texels.height < all.height || (solid && texels.depth < all.depth);
  if (access && partial) {
    access->box = {count(texels.x),     count(texels.y),      solid ? count(texels.z) : 0,
                   count(texels.width), count(texels.height), solid ? count(texels.depth) : 1};
  }
  return access;
}

}  // namespace texscope::trace::gl
