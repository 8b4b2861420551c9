// Picks the texels that a view shows. A picked texel is the bytes of every plane, side by side.
#pragma once

#include "pixels/buffers.h"
#include "pixels/layout.h"

namespace texscope::pixels {

struct Rect {
  uint32_t x = 0, y = 0, width = 0, height = 0;
  TEXSCOPE_FIELDS(x, y, width, height)
};

// The image is cut into columns by rows cells, of which `window` is wanted.
struct Tiling {
  uint32_t columns = 0, rows = 0;
  Rect window;
  TEXSCOPE_FIELDS(columns, rows, window)
};

// The part of a tile that changed, and how many bytes its texels fill.
struct Patch {
  Rect rect;
  Size filled = 0;
  TEXSCOPE_FIELDS(rect, filled)
};

// Updates `tile` to one texel for each cell: the one with the highest of `marks`, or else the
// middle one. A tile of another size counts as changed all over. What changed is copied to
// `changed`.
Patch sample(Bytes bytes, const Layout& layout, const Tiling& tiling, uint32_t marks, Buffer& tile,
             std::span<uint8_t> changed);

// Empty for a point outside the image.
Buffer probe(Bytes bytes, const Layout& layout, Point point);

}  // namespace texscope::pixels
