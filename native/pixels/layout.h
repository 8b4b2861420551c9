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

  uint64_t code(const uint8_t* texel) const {
    const uint8_t* at = texel + byte;
    if (size == 8) return load<uint64_t>(at);
    const uint32_t word = size == 4 ? load<uint32_t>(at) : size == 2 ? load<uint16_t>(at) : *at;
    return (word >> shift) & mask;
  }

  uint32_t marks(uint64_t code) const {
    const uint64_t magnitude = code & ~sign;
    if (!isFloat()) return 0;
    if (magnitude > infinity) return kNan;
    return (magnitude == infinity ? kInfinite : 0u) | ((code & sign) && magnitude ? kNegative : 0u);
  }

  bool isFloat() const { return infinity != 0; }
  // For a finite code.
  double value(uint64_t code) const;

  // `size` is that of the word that holds the channel, in bytes.
  uint32_t byte, shift, size;
  uint64_t mask, sign = 0, infinity = 0;
  int mantissaBits = 0;
  // The code of 1, for a normalised channel.
  double unit = 0;
};

// Rows of blocks, each of which serves that many texels.
struct Plane {
  Size offset = 0, rowPitch = 0;
  uint32_t bytesPerBlock = 0, blockWidth = 1, blockHeight = 1;
  std::vector<Channel> channels;
  TEXSCOPE_FIELDS(offset, rowPitch, bytesPerBlock, blockWidth, blockHeight, channels)

  uint32_t columns(uint32_t width) const { return (width + blockWidth - 1) / blockWidth; }
  uint32_t rows(uint32_t height) const { return (height + blockHeight - 1) / blockHeight; }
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
