#include "pixels/layout.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "backend/error.h"

namespace texscope::pixels {
namespace {

constexpr uint32_t kMaxSide = 1u << 20, kMaxBlockSide = 16, kMaxBlockBytes = 32;

uint32_t wordSize(const Channel& channel) {
  return std::bit_ceil((channel.offset % 8 + channel.bits + 7) / 8);
}

bool fits(const Channel& channel, const Plane& plane) {
  const bool isFloat = channel.type == "float" || channel.type == "ufloat";
  const bool small =
      channel.bits >= (isFloat ? 10u : 1u) && channel.bits <= 16 - channel.offset % 8;
  const bool whole = channel.bits == 32 || channel.bits == 64 || (channel.bits == 24 && !isFloat);
  if (!small && !(whole && channel.offset % 8 == 0)) return false;
  return channel.offset / 8 + wordSize(channel) <= plane.bytesPerBlock;
}

bool fits(const Plane& plane, const Layout& layout, Size available) {
  if (plane.bytesPerBlock < 1 || plane.bytesPerBlock > kMaxBlockBytes) return false;
  for (const uint32_t side : {plane.blockWidth, plane.blockHeight}) {
    if (side < 1 || side > kMaxBlockSide) return false;
  }
  if (plane.offset < 0 || plane.rowPitch < 0) return false;
  if (plane.offset > available || plane.rowPitch > available) return false;
  for (const Channel& channel : plane.channels) {
    if (!fits(channel, plane)) return false;
  }
  const Size lastRow = plane.offset + (plane.rows(layout.height) - 1) * plane.rowPitch;
  return lastRow + Size{plane.columns(layout.width)} * plane.bytesPerBlock <= available;
}

}  // namespace

Field::Field(const Channel& channel)
    : byte(channel.offset / 8),
      shift(channel.offset % 8),
      size(wordSize(channel)),
      mask(~uint64_t{0} >> (64 - channel.bits)) {
  const std::string& type = channel.type;
  if (type == "snorm" || type == "sint" || type == "float")
    sign = uint64_t{1} << (channel.bits - 1);
  if (type == "unorm" || type == "snorm") unit = static_cast<double>(mask & ~sign);
  if (type != "float" && type != "ufloat") return;
  const int exponentBits = channel.bits == 64 ? 11 : channel.bits == 32 ? 8 : 5;
  mantissaBits = static_cast<int>(channel.bits) - exponentBits - (sign ? 1 : 0);
  infinity = ((uint64_t{1} << exponentBits) - 1) << mantissaBits;
}

double Field::value(uint64_t code) const {
  if (!isFloat()) {
    const double integer = code & sign ? static_cast<double>(static_cast<int64_t>(code | ~mask))
                                       : static_cast<double>(code);
    return unit > 0 ? std::max(integer / unit, -1.0) : integer;
  }
  if (size == 8) return std::bit_cast<double>(code);
  if (size == 4) return std::bit_cast<float>(static_cast<uint32_t>(code));
  const uint32_t one = 1u << mantissaBits;
  const int exponent = static_cast<int>((code & infinity) >> mantissaBits);
  const auto significand = static_cast<double>((code & (one - 1)) | (exponent ? one : 0));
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
