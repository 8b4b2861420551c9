#include "pixels/statistics.h"

#include <algorithm>
#include <cmath>

#include "backend/error.h"

namespace texscope::pixels {
namespace {

constexpr uint32_t kBins = 256;

class Tally {
 public:
  Tally(const Channel& channel, Domain domain)
      : field_(channel), low_(domain.low), binsPerUnit_(kBins / (domain.high - domain.low)) {
    result_.histogram.resize(kBins);
    if (field_.size < 4) counts_.resize(2 * static_cast<size_t>(field_.mask + 1));
  }

  void addRow(const uint8_t* row, uint32_t width, size_t stride) {
    if (field_.size == 1) return countCodes<uint8_t>(row + field_.byte, width, stride);
    if (field_.size == 2) return countCodes<uint16_t>(row + field_.byte, width, stride);
    const bool single = field_.isFloat() && field_.size == 4;
    for (uint32_t x = 0; x < width; ++x, row += stride) {
      const uint64_t code = field_.code(row);
      add(field_.marks(code), single ? load<float>(row + field_.byte) : field_.value(code), 1);
    }
  }

  ChannelStatistics finish(Bytes bytes, const Layout& layout, const Plane& plane) {
    for (uint32_t code = 0; code < counts_.size() / 2; ++code) {
      const uint32_t count = counts_[2 * code] + counts_[2 * code + 1];
      if (count) add(field_.marks(code), field_.value(code), count);
    }
    if (finite_ > 0) {
      result_.min = min_;
      result_.max = max_;
      result_.mean = sum_ / static_cast<double>(finite_);
    }
    if (result_.nan.count) result_.nan.first = firstOf(kNan, bytes, layout, plane);
    if (result_.infinite.count) result_.infinite.first = firstOf(kInfinite, bytes, layout, plane);
    if (result_.negative.count) result_.negative.first = firstOf(kNegative, bytes, layout, plane);
    return result_;
  }

 private:
  // Small channels are only counted here, and decoded once for each code at the end. Neighbours
  // use different counters, so a flat area does not wait on one.
  template <class Word>
  void countCodes(const uint8_t* at, uint32_t width, size_t stride) {
    const uint32_t shift = field_.shift, mask = static_cast<uint32_t>(field_.mask);
    uint32_t* counts = counts_.data();
    for (uint32_t x = 0; x < width; ++x, at += stride) {
      ++counts[2 * ((uint32_t{load<Word>(at)} >> shift) & mask) + (x & 1)];
    }
  }

  void add(uint32_t marks, double value, uint32_t count) {
    if (marks) {
      if (marks & kNan) result_.nan.count += count;
      if (marks & kInfinite) result_.infinite.count += count;
      if (marks & kNegative) result_.negative.count += count;
      if (marks != kNegative) return;
    }
    finite_ += count;
    sum_ += value * count;
    min_ = std::min(min_, value);
    max_ = std::max(max_, value);
    const double bin = std::clamp((value - low_) * binsPerUnit_, 0.0, kBins - 1.0);
    result_.histogram[static_cast<uint32_t>(bin)] += count;
  }

  std::optional<Point> firstOf(Mark mark, Bytes bytes, const Layout& layout,
                               const Plane& plane) const {
    for (uint32_t y = 0; y < plane.rows(layout.height); ++y) {
      const uint8_t* texel = plane.row(bytes, y);
      for (uint32_t x = 0; x < plane.columns(layout.width); ++x, texel += plane.bytesPerBlock) {
        if (field_.marks(field_.code(texel)) & mark) return Point{x, y};
      }
    }
    return {};
  }

  const Field field_;
  const double low_, binsPerUnit_;
  std::vector<uint32_t> counts_;
  Size finite_ = 0;
  double sum_ = 0, min_ = HUGE_VAL, max_ = -HUGE_VAL;
  ChannelStatistics result_;
};

}  // namespace

std::vector<ChannelStatistics> statisticsOf(Bytes bytes, const Layout& layout, Domain domain) {
  const double span = domain.high - domain.low;
  if (!(span > 0) || !std::isfinite(span) || !std::isfinite(kBins / span)) {
    throw Error("bad-input", "The histogram's range is empty or not finite");
  }
  std::vector<ChannelStatistics> all;
  for (const Plane& plane : layout.planes) {
    std::vector<Tally> tallies;
    for (const Channel& channel : plane.channels) tallies.emplace_back(channel, domain);
    for (uint32_t y = 0; y < plane.rows(layout.height); ++y) {
      for (Tally& tally : tallies) {
        tally.addRow(plane.row(bytes, y), plane.columns(layout.width), plane.bytesPerBlock);
      }
    }
    for (Tally& tally : tallies) all.push_back(tally.finish(bytes, layout, plane));
  }
  return all;
}

}  // namespace texscope::pixels
