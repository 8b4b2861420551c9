// Depth and stencil as one texel, which is how OpenGL and Direct3D 11 transfer them. Texscope keeps
// them in a plane each.
#pragma once

#include <cstring>

#include "backend/image.h"

namespace texscope {

// In bytes.
struct DepthStencilTexel {
  size_t size, depthAt, depthSize, stencilAt;

  // `rows` has texels of this kind, `pitch` bytes apart. `planes` may lack the stencil.
  void split(const uint8_t* rows, size_t pitch, const std::vector<PackedPlane>& planes,
             uint8_t* packed) const {
    std::memset(packed, 0, planes.back().end());
    forEachPart(pitch, planes, [&](size_t inRows, size_t inPacked, size_t bytes) {
      std::memcpy(packed + inPacked, rows + inRows, bytes);
    });
  }

  void join(const uint8_t* packed, const std::vector<PackedPlane>& planes, uint8_t* rows,
            size_t pitch) const {
    forEachPart(pitch, planes, [&](size_t inRows, size_t inPacked, size_t bytes) {
      std::memcpy(rows + inRows, packed + inPacked, bytes);
    });
  }

 private:
  template <class Move>
  void forEachPart(size_t pitch, const std::vector<PackedPlane>& planes, Move move) const {
    const PackedPlane& depth = planes.front();
    for (size_t y = 0, texel = 0; y < depth.height; ++y) {
      for (size_t x = 0; x < depth.width; ++x, ++texel) {
        const size_t start = y * pitch + x * size;
        move(start + depthAt, texel * depth.bytesPerBlock, depthSize);
        if (planes.size() > 1) move(start + stencilAt, planes[1].offset + texel, 1);
      }
    }
  }
};

inline constexpr DepthStencilTexel kDepth24Low{4, 0, 3, 3}, kDepth24High{4, 1, 3, 0},
    kDepth32Stencil{8, 0, 4, 4};

}  // namespace texscope
