// Figures over every texel of a frame. extension/core/preview/statistics.ts has the same shapes.
#pragma once

#include <optional>

#include "pixels/layout.h"

namespace texscope::pixels {

struct Occurrences {
  Size count = 0;
  std::optional<Point> first;
  TEXSCOPE_FIELDS(count, first)
};

struct Domain {
  double low = 0, high = 1;
  TEXSCOPE_FIELDS(low, high)
};

struct ChannelStatistics {
  // Of the finite values, if there are any.
  std::optional<double> min, max, mean;
  Occurrences nan, infinite, negative;
  // Values beyond the domain count in the first or the last bin.
  std::vector<uint32_t> histogram;
  TEXSCOPE_FIELDS(min, max, mean, nan, infinite, negative, histogram)
};

// One entry for each channel of each plane, in order.
std::vector<ChannelStatistics> statisticsOf(Bytes bytes, const Layout& layout, Domain domain);

}  // namespace texscope::pixels
