// The part of a shared image or buffer that one of OpenGL's names stands for.
#pragma once

#include <optional>

#include "trace/events.h"

namespace texscope::trace::gl {

using Mode = events::AccessMode;

constexpr uint32_t kDepthAspect = 0x2, kStencilAspect = 0x4;

// Texels as OpenGL's calls give them. `z` counts slices, layers or faces, as the image has them.
struct Texels {
  static constexpr int kAll = 1 << 30;

  Texels intersection(const Texels& other) const;
  bool isEmpty() const { return width <= 0 || height <= 0 || depth <= 0; }

  int x = 0, y = 0, z = 0, width = kAll, height = kAll, depth = kAll;
};

// Of a whole image. A buffer has its size in `bytes`, and nothing else.
struct Shape {
  uint32_t width = 0, height = 0, depth = 1, mips = 1, layers = 1;
  uint64_t bytes = 0;
};

struct View {
  View(uint32_t id, const Shape& shape);

  // Each of these gives nothing for a use that lies outside the view.

  std::optional<events::Access> use(Mode mode) const;
  std::optional<events::Access> useLevels(Mode mode, uint32_t first, uint32_t count) const;
  // `aspects` of 0 means all of them.
  std::optional<events::Access> useTexels(Mode mode, uint32_t level, Texels texels,
                                          uint32_t aspects = 0) const;
  std::optional<events::Access> useBytes(Mode mode, uint64_t offset, uint64_t size) const;

  // These count from the view's own start.
  View narrowed(uint32_t mip, uint32_t mips, uint32_t layer, uint32_t layers) const;
  View narrowed(uint64_t offset, uint64_t size) const;

  // Of the image or the buffer in the trace.
  uint32_t id;
  Shape shape;
  events::Range range;
  events::Span span;
};

}  // namespace texscope::trace::gl
