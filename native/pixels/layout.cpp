#include "pixels/layout.h"

#include <bit>
#include <cmath>

#include "backend/error.h"

namespace texscope::pixels {
namespace {

constexpr uint32_t kMaxSide = 1u << 20;

bool fits(const Channel& channel, const Plane& plane) {
  const uint32_t least = channel.type == "unorm" ? 1 : 10;
  const bool word = channel.bits == 32 && channel.offset % 8 == 0 && channel.type == "float";
  const bool small = channel.bits >= least && channel.bits <= 16 - channel.offset % 8;
  return (word || small) && uint64_t{channel.offset} + channel.bits <= 8 * plane.bytesPerBlock;
}

bool fits(const Plane& plane, const Layout& layout, Size available) {
  if (!std::has_single_bit(plane.bytesPerBlock) || plane.bytesPerBlock > 16) return false;
  if (plane.blockWidth != 1 && plane.blockWidth != 2) return false;
  if (plane.offset < 0 || plane.rowPitch < 0) return false;
  if (plane.offset > available || plane.rowPitch > available) return false;
  for (const Channel& channel : plane.channels) {
    if (!fits(channel, plane)) return false;
  }
  const Size lastRow = plane.offset + (plane.scaled(layout.height) - 1) * plane.rowPitch;
  return lastRow + Size{plane.scaled(layout.width)} * plane.bytesPerBlock <= available;
}

}  // namespace

Field::Field(const Channel& channel)
    : byte(channel.offset / 8),
      shift(channel.offset % 8),
      size((shift + channel.bits + 7) / 8),
      mask(~0u >> (32 - channel.bits)) {
  if (channel.type == "unorm") return;
  if (channel.type == "float") sign = 1u << (channel.bits - 1);
  const int exponentBits = channel.bits == 32 ? 8 : 5;
  mantissaBits = static_cast<int>(channel.bits) - exponentBits - (sign ? 1 : 0);
  infinity = ((1u << exponentBits) - 1) << mantissaBits;
}

double Field::value(uint32_t code) const {
  if (infinity == 0) return static_cast<double>(code) / mask;
  const uint32_t one = 1u << mantissaBits;
  const int exponent = static_cast<int>((code & infinity) >> mantissaBits);
  const uint32_t significand = (code & (one - 1)) | (exponent ? one : 0);
  const double magnitude = std::ldexp(significand, (exponent ? exponent : 1) - 15 - mantissaBits);
  return code & sign ? -magnitude : magnitude;
}

void Layout::check(Bytes bytes) const {
  bool valid =
      width > 0 && height > 0 && width <= kMaxSide && height <= kMaxSide && !planes.empty();
  for (const Plane& plane : planes) {
    valid = valid && fits(plane, *this, static_cast<Size>(bytes.size()));
  }
  if (!valid) throw Error("bad-input", "The layout does not fit the frame's bytes");
}

}  // namespace texscope::pixels
