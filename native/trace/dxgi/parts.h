// The parts of a resource that views, boxes and rectangles mean, in every version of Direct3D.
#pragma once

#include <windows.h>

#include <algorithm>

#include "trace/events.h"

namespace texscope::trace::dxgi {

template <class Part>
events::Range rangeIn(const events::Direct3dResource& whole, const Part& part) {
  events::Range range{0, 1, 0, 1};
  if constexpr (requires { part.MostDetailedMip; }) {
    range.mip = part.MostDetailedMip;
    range.mips = std::min(part.MipLevels, whole.mips - range.mip);
  } else {
    range.mip = part.MipSlice;
  }
  if constexpr (requires { part.FirstArraySlice; }) {
    range.layer = part.FirstArraySlice;
    range.layers = std::min(part.ArraySize, whole.layers - range.layer);
  }
  return range;
}

// Nothing stands for the whole resource. The last two are values of the view's ViewDimension.
template <class Given>
std::optional<events::Range> rangeOfView(const events::Direct3dResource& whole, const Given* given,
                                         int texture2d, int texture2dArray) {
  if (whole.mips * whole.layers == 1) return {};
  constexpr bool kHasAllMips = requires { given->Texture2D.MostDetailedMip; };
  if (!given) return events::Range{0, kHasAllMips ? whole.mips : 1, 0, whole.layers};
  if (given->ViewDimension == texture2d) return rangeIn(whole, given->Texture2D);
  if (given->ViewDimension == texture2dArray) return rangeIn(whole, given->Texture2DArray);
  return {};
}

template <class Given>
events::Box boxOf(const Given& box) {
  return {box.left,
          box.top,
          box.front,
          box.right - box.left,
          box.bottom - box.top,
          box.back - box.front};
}

// Nothing for a null rectangle, which stands for the whole surface.
inline std::optional<events::Box> boxOfRect(const RECT* rect) {
  if (!rect) return {};
  const auto atLeastZero = [](LONG value) { return static_cast<uint32_t>(std::max(value, 0L)); };
  return events::Box{atLeastZero(rect->left),
                     atLeastZero(rect->top),
                     0,
                     atLeastZero(rect->right - rect->left),
                     atLeastZero(rect->bottom - rect->top),
                     1};
}

inline events::Box wholeOf(const events::Direct3dResource& description, UINT subresource) {
  const UINT mip = subresource % std::max(description.mips, 1u) % 32;
  const auto at = [mip](uint32_t size) { return std::max(size >> mip, 1u); };
  return {0, 0, 0, at(description.width), at(description.height), at(description.depth)};
}

}  // namespace texscope::trace::dxgi
