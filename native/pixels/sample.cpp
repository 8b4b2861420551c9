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
void gatherFixed(const uint8_t* row, std::span<const uint32_t> offsets, uint8_t* out,
                 size_t stride) {
  for (const uint32_t offset : offsets) {
    std::memcpy(out, row + offset, kBytes);
    out += stride;
  }
}

// Copies `bytes` from each offset. A size that the compiler knows takes one move instead of a call.
void gather(size_t bytes, const uint8_t* row, std::span<const uint32_t> offsets, uint8_t* out,
            size_t stride) {
  if (bytes == 1) return gatherFixed<1>(row, offsets, out, stride);
  if (bytes == 2) return gatherFixed<2>(row, offsets, out, stride);
  if (bytes == 4) return gatherFixed<4>(row, offsets, out, stride);
  if (bytes == 8) return gatherFixed<8>(row, offsets, out, stride);
  if (bytes == 16) return gatherFixed<16>(row, offsets, out, stride);
  for (const uint32_t offset : offsets) {
    std::memcpy(out, row + offset, bytes);
    out += stride;
  }
}

// Writes the bytes that every plane has for one texel.
void copyTexel(Bytes bytes, const Layout& layout, Point point, uint8_t* out) {
  for (const Plane& plane : layout.planes) {
    const uint8_t* row = plane.row(bytes, point.y / plane.blockHeight);
    out = std::copy_n(row + point.x / plane.blockWidth * plane.bytesPerBlock, plane.bytesPerBlock,
                      out);
  }
}

size_t texelSize(const Layout& layout) {
  size_t size = 0;
  for (const Plane& plane : layout.planes) size += plane.bytesPerBlock;
  return size;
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

// Puts marked texels into a row of cells. Only a format's first plane can hold floats.
class MarkFinder {
 public:
  MarkFinder(Bytes bytes, const Layout& layout, uint32_t marks, const std::vector<uint32_t>& edges)
      : bytes_(bytes),
        layout_(layout),
        size_(layout.planes[0].bytesPerBlock),
        marks_(marks),
        edges_(edges) {
    const Plane& plane = layout.planes[0];
    if (!marks || plane.blockWidth * plane.blockHeight != 1) return;
    for (const Channel& channel : plane.channels) {
      if (const Field field(channel); field.isFloat()) fields_.push_back(field);
    }
  }

  // The cells cover the rows from `top` to just before `bottom`.
  void search(uint32_t top, uint32_t bottom, uint8_t* cells) {
    highest_.clear();
    for (uint32_t y = top; y < bottom && !fields_.empty(); ++y) searchRow(y, cells);
  }

 private:
  void searchRow(uint32_t y, uint8_t* cells) {
    const uint8_t* row = layout_.planes[0].row(bytes_, y);
    if (!mayHoldMarks(row + edges_.front() * size_, (edges_.back() - edges_.front()) * size_)) {
      return;
    }
    highest_.resize(edges_.size() - 1);
    for (size_t cell = 0; cell < highest_.size(); ++cell) {
      for (uint32_t x = edges_[cell]; x < edges_[cell + 1]; ++x) {
        uint32_t found = 0;
        for (const Field& field : fields_)
          found |= field.marks(field.code(row + x * size_)) & marks_;
        if (found <= highest_[cell]) continue;
        highest_[cell] = found;
        copyTexel(bytes_, layout_, {x, y}, cells + cell * texelSize(layout_));
      }
    }
  }

  bool mayHoldMarks(const uint8_t* texels, size_t bytes) const {
    for (const Field& field : fields_) {
      const uint64_t sign = marks_ & kNegative ? field.sign : 0;
      auto anyOf = [&]<class Word>(Word, uint64_t infinity) {
        return anyWord(texels, bytes, static_cast<Word>(infinity), static_cast<Word>(sign));
      };
      // Signed channels fill whole words and are alike, so one search covers them all.
      if (field.sign && field.size == 8) return anyOf(uint64_t{}, field.infinity);
      if (field.sign && field.size == 4) return anyOf(uint32_t{}, field.infinity);
      if (field.sign) return anyOf(uint16_t{}, field.infinity);
      if (size_ != 4) return true;
      if (anyOf(uint32_t{}, field.infinity << (8 * field.byte + field.shift))) return true;
    }
    return false;
  }

  const Bytes bytes_;
  const Layout& layout_;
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

  void compare(uint32_t y, Bytes fresh, const uint8_t* old) {
    constexpr size_t kBlock = 64;
    const uint8_t* row = fresh.data();
    size_t from = 0, to = fresh.size();
    if (std::memcmp(row, old, to) == 0) return;
    auto same = [&](size_t at) { return std::memcmp(row + at, old + at, kBlock) == 0; };
    while (from < left && to - from > kBlock && same(from)) from += kBlock;
    while (to > right && to - from > kBlock && same(to - kBlock)) to -= kBlock;
    add(y, from, to);
  }

  // Moves the changed part of `rows` to their start. Where all has changed, it is there already.
  Patch cut(uint8_t* rows, size_t pitch, size_t texelBytes) const {
    if (bottom == 0) return {};
    const size_t x = left / texelBytes, width = (right + texelBytes - 1) / texelBytes - x;
    Patch patch{{static_cast<uint32_t>(x), top, static_cast<uint32_t>(width), bottom - top}};
    for (uint32_t y = top; y < bottom; ++y, patch.filled += width * texelBytes) {
      const uint8_t* from = rows + y * pitch + x * texelBytes;
      if (from != rows + patch.filled) std::memmove(rows + patch.filled, from, width * texelBytes);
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

  const size_t texelBytes = texelSize(layout);
  std::vector<std::vector<uint32_t>> offsets;
  for (const Plane& plane : layout.planes) {
    std::vector<uint32_t>& columns = offsets.emplace_back(window.width);
    for (size_t x = 0; x < columns.size(); ++x) {
      columns[x] = middle(across, x) / plane.blockWidth * plane.bytesPerBlock;
    }
  }

  const bool reduced = tiling.columns < layout.width || tiling.rows < layout.height;
  MarkFinder finder(bytes, layout, reduced ? marks : 0, across);
  const size_t pitch = window.width * texelBytes;
  if (changed.size() < pitch * window.height)
    throw Error("bad-input", "The buffer is smaller than the view");
  const bool whole = tile.size() != pitch * window.height;
  tile.resize(pitch * window.height);
  Changes changes;
  for (uint32_t y = 0; y < window.height; ++y) {
    const std::span<uint8_t> row = changed.subspan(y * pitch, pitch);
    uint8_t* out = row.data();
    for (size_t i = 0; i < offsets.size(); ++i) {
      const Plane& plane = layout.planes[i];
      const uint8_t* source = plane.row(bytes, middle(down, y) / plane.blockHeight);
      gather(plane.bytesPerBlock, source, offsets[i], out, texelBytes);
      out += plane.bytesPerBlock;
    }
    finder.search(down[y], down[y + 1], row.data());
    uint8_t* kept = tile.data() + y * row.size();
    if (whole) {
      changes.add(y, 0, row.size());
    } else {
      changes.compare(y, row, kept);
    }
    std::memcpy(kept, row.data(), row.size());
  }
  return changes.cut(changed.data(), pitch, texelBytes);
}

Buffer probe(Bytes bytes, const Layout& layout, Point point) {
  if (point.x >= layout.width || point.y >= layout.height) return {};
  Buffer texel(texelSize(layout));
  copyTexel(bytes, layout, point, texel.data());
  return texel;
}

}  // namespace texscope::pixels
