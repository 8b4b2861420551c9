// How bytes are read as texels. extension/core/preview/layout.ts declares the same shapes.
#pragma once

#include <cstring>
#include <span>
#include <string>
#include <vector>

#include "backend/record.h"

namespace texscope::pixels {

using Bytes = std::span<const uint8_t>;

template <class Word>
Word load(const uint8_t* at) {
  Word word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

// Values that a viewer can mark. Where several meet, the highest shows.
enum Mark : uint32_t { kNegative = 1, kInfinite = 2, kNan = 4 };

struct Channel {
  uint32_t offset = 0, bits = 0;
  std::string type;
  TEXSCOPE_FIELDS(offset, bits, type)
};

// A channel, prepared for reading.
struct Field {
  explicit Field(const Channel& channel);

  uint32_t code(const uint8_t* texel) const {
    const uint8_t* at = texel + byte;
    if (size == 4) return load<uint32_t>(at);
    return (static_cast<uint32_t>(size == 2 ? load<uint16_t>(at) : *at) >> shift) & mask;
  }

  uint32_t marks(uint32_t code) const {
    const uint32_t magnitude = code & ~sign;
    if (infinity == 0) return 0;
    if (magnitude > infinity) return kNan;
    return (magnitude == infinity ? kInfinite : 0u) | ((code & sign) && magnitude ? kNegative : 0u);
  }

  // For a finite code of at most 16 bits.
  double value(uint32_t code) const;

  uint32_t byte, shift, size, mask;
  // Both are zero for a channel that is not a float.
  uint32_t sign = 0, infinity = 0;
  int mantissaBits = 0;
};

struct Plane {
  Size offset = 0, rowPitch = 0;
  uint32_t bytesPerBlock = 0, blockWidth = 1;
  std::vector<Channel> channels;
  TEXSCOPE_FIELDS(offset, rowPitch, bytesPerBlock, blockWidth, channels)

  uint32_t scaled(uint32_t side) const { return (side + blockWidth - 1) / blockWidth; }
  const uint8_t* row(Bytes bytes, uint32_t y) const { return bytes.data() + offset + y * rowPitch; }
};

struct Layout {
  uint32_t width = 0, height = 0;
  std::vector<Plane> planes;
  TEXSCOPE_FIELDS(width, height, planes)

  // Throws unless every texel lies within `bytes`. The loops rely on it.
  void check(Bytes bytes) const;
};

struct Point {
  uint32_t x = 0, y = 0;
  TEXSCOPE_FIELDS(x, y)
};

}  // namespace texscope::pixels
