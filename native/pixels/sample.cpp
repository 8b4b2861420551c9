#include "pixels/sample.h"

#include <algorithm>

#include "backend/error.h"

namespace texscope::pixels {
namespace {

// The first texel of each cell in a range, and then the end of the last.
std::vector<uint32_t> edgesOf(uint32_t first, uint32_t count, uint32_t cells, uint32_t texels) {
  if (cells == 0 || cells > texels || uint64_t{first} + count > cells) {
    throw Error("bad-input", "The view lies outside the image");
  }
  std::vector<uint32_t> edges;
  for (uint64_t cell = first; cell <= first + count; ++cell) {
    edges.push_back(static_cast<uint32_t>(cell * texels / cells));
  }
  return edges;
}

uint32_t middle(const std::vector<uint32_t>& edges, size_t cell) {
  return (edges[cell] + edges[cell + 1]) / 2;
}

template <size_t kBytes>
void gather(const uint8_t* row, std::span<const uint32_t> offsets, uint8_t* out, size_t stride) {
  for (const uint32_t offset : offsets) {
    std::memcpy(out, row + offset, kBytes);
    out += stride;
  }
}

auto gatherFor(uint32_t bytesPerBlock) {
  if (bytesPerBlock == 1) return &gather<1>;
  if (bytesPerBlock == 2) return &gather<2>;
  if (bytesPerBlock == 4) return &gather<4>;
  return bytesPerBlock == 8 ? &gather<8> : &gather<16>;
}

// Whether any word has every bit of `infinity`, or one of `sign`. It vectorises.
template <class Word>
bool anyWord(const uint8_t* words, size_t bytes, Word infinity, Word sign) {
  Word found = 0;
  for (size_t i = 0; i < bytes / sizeof(Word); ++i) {
    const Word word = load<Word>(words + i * sizeof(Word));
    found |= static_cast<Word>(((word & infinity) == infinity ? 1 : 0) | (word & sign));
  }
  return found != 0;
}

// Puts marked texels into a row of cells. Float formats have one plane.
class MarkFinder {
 public:
  MarkFinder(const Plane& plane, uint32_t marks, const std::vector<uint32_t>& edges)
      : size_(plane.bytesPerBlock), marks_(marks), edges_(edges) {
    for (const Channel& channel : plane.channels) {
      if (marks && channel.type != "unorm") fields_.emplace_back(channel);
    }
  }

  void startRow() { highest_.clear(); }

  void search(const uint8_t* row, uint8_t* out) {
    if (!mayHoldMarks(row + edges_.front() * size_, (edges_.back() - edges_.front()) * size_)) {
      return;
    }
    highest_.resize(edges_.size() - 1);
    for (size_t cell = 0; cell < highest_.size(); ++cell) {
      for (uint32_t x = edges_[cell]; x < edges_[cell + 1]; ++x) {
        const uint8_t* texel = row + x * size_;
        uint32_t found = 0;
        for (const Field& field : fields_) found |= field.marks(field.code(texel)) & marks_;
        if (found <= highest_[cell]) continue;
        highest_[cell] = found;
        std::memcpy(out + cell * size_, texel, size_);
      }
    }
  }

 private:
  bool mayHoldMarks(const uint8_t* texels, size_t bytes) const {
    for (const Field& field : fields_) {
      const uint32_t sign = marks_ & kNegative ? field.sign : 0;
      // Signed channels fill whole words and are alike, so one search covers them all.
      if (field.sign && field.size == 4) return anyWord(texels, bytes, field.infinity, sign);
      if (field.sign) {
        return anyWord(texels, bytes, static_cast<uint16_t>(field.infinity),
                       static_cast<uint16_t>(sign));
      }
      if (size_ != 4) return true;
      if (anyWord(texels, bytes, field.infinity << (8 * field.byte + field.shift), 0u)) return true;
    }
    return false;
  }

  const size_t size_;
  const uint32_t marks_;
  const std::vector<uint32_t>& edges_;
  std::vector<Field> fields_;
  std::vector<uint32_t> highest_;
};

// The bounds of what differs between new rows and old, in bytes and rows.
struct Changes {
  size_t left = SIZE_MAX, right = 0;
  uint32_t top = UINT32_MAX, bottom = 0;

  void add(uint32_t y, size_t from, size_t to) {
    left = std::min(left, from);
    right = std::max(right, to);
    top = std::min(top, y);
    bottom = y + 1;
  }

  void compare(uint32_t y, const Buffer& fresh, const uint8_t* old) {
    constexpr size_t kBlock = 64;
    const uint8_t* row = fresh.data();
    size_t from = 0, to = fresh.size();
    if (std::memcmp(row, old, to) == 0) return;
    auto same = [&](size_t at) { return std::memcmp(row + at, old + at, kBlock) == 0; };
    while (from < left && to - from > kBlock && same(from)) from += kBlock;
    while (to > right && to - from > kBlock && same(to - kBlock)) to -= kBlock;
    add(y, from, to);
  }

  Patch cut(const Buffer& tile, size_t pitch, size_t texelBytes, uint8_t* out) const {
    if (bottom == 0) return {};
    const size_t x = left / texelBytes, width = (right + texelBytes - 1) / texelBytes - x;
    Patch patch{{static_cast<uint32_t>(x), top, static_cast<uint32_t>(width), bottom - top}};
    for (uint32_t y = top; y < bottom; ++y, patch.filled += width * texelBytes) {
      std::memcpy(out + patch.filled, &tile[y * pitch + x * texelBytes], width * texelBytes);
    }
    return patch;
  }
};

}  // namespace

Patch sample(Bytes bytes, const Layout& layout, const Tiling& tiling, uint32_t marks, Buffer& tile,
             std::span<uint8_t> changed) {
  const Rect& window = tiling.window;
  const auto across = edgesOf(window.x, window.width, tiling.columns, layout.width);
  const auto down = edgesOf(window.y, window.height, tiling.rows, layout.height);
  if (window.width == 0) return {};

  size_t texelBytes = 0;
  std::vector<std::vector<uint32_t>> offsets;
  for (const Plane& plane : layout.planes) {
    texelBytes += plane.bytesPerBlock;
    std::vector<uint32_t>& columns = offsets.emplace_back(window.width);
    for (size_t x = 0; x < columns.size(); ++x) {
      columns[x] = middle(across, x) / plane.blockWidth * plane.bytesPerBlock;
    }
  }

  const Plane& first = layout.planes[0];
  const bool reduced = tiling.columns < layout.width || tiling.rows < layout.height;
  const bool searched = reduced && layout.planes.size() == 1 && first.blockWidth == 1;
  MarkFinder finder(first, searched ? marks : 0, across);
  Buffer row(window.width * texelBytes);
  if (changed.size() < row.size() * window.height)
    throw Error("bad-input", "The buffer is smaller than the view");
  const bool whole = tile.size() != row.size() * window.height;
  tile.resize(row.size() * window.height);
  Changes changes;
  for (uint32_t y = 0; y < window.height; ++y) {
    uint8_t* out = row.data();
    for (size_t i = 0; i < offsets.size(); ++i) {
      const Plane& plane = layout.planes[i];
      const uint8_t* source = plane.row(bytes, middle(down, y) / plane.blockWidth);
      gatherFor(plane.bytesPerBlock)(source, offsets[i], out, texelBytes);
      out += plane.bytesPerBlock;
    }
    finder.startRow();
    for (uint32_t line = down[y]; searched && line < down[y + 1]; ++line) {
      finder.search(first.row(bytes, line), row.data());
    }
    uint8_t* kept = tile.data() + y * row.size();
    if (whole) {
      changes.add(y, 0, row.size());
    } else {
      changes.compare(y, row, kept);
    }
    std::memcpy(kept, row.data(), row.size());
  }
  return changes.cut(tile, row.size(), texelBytes, changed.data());
}

Buffer probe(Bytes bytes, const Layout& layout, Point point) {
  Buffer texel;
  if (point.x >= layout.width || point.y >= layout.height) return texel;
  for (const Plane& plane : layout.planes) {
    const uint8_t* row = plane.row(bytes, point.y / plane.blockWidth);
    const uint8_t* start = row + point.x / plane.blockWidth * plane.bytesPerBlock;
    texel.insert(texel.end(), start, start + plane.bytesPerBlock);
  }
  return texel;
}

}  // namespace texscope::pixels
