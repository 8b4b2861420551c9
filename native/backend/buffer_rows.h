// Where the rows of a buffer's view lie, whichever API holds the buffer.
#pragma once

#include "backend/error.h"
#include "backend/image.h"

namespace texscope {

// The offset and pitch that the view gives each plane, or else those of tightly packed rows.
inline std::vector<PlaneLayout> bufferPlanes(const ImageSpec& spec) {
  if (spec.bufferSize && spec.planes.size() == spec.format.planes.size()) return spec.planes;
  std::vector<PlaneLayout> planes;
  for (const PackedPlane& plane : spec.packedPlanes(0)) {
    planes.push_back({static_cast<Size>(plane.offset), static_cast<Size>(plane.rowBytes())});
  }
  return planes;
}

// Bytes that follow each other both in the buffer and among the packed texels.
struct ByteRun {
  uint64_t inBuffer, inPacked, size;
};

// A last row that passes the buffer's end is cut short.
inline std::vector<ByteRun> bufferRuns(const ImageSpec& spec, uint64_t bufferSize) {
  std::vector<ByteRun> runs;
  const std::vector<PackedPlane> packed = spec.packedPlanes(0);
  const std::vector<PlaneLayout> planes = bufferPlanes(spec);
  for (size_t i = 0; i < packed.size(); ++i) {
    const uint64_t rowBytes = packed[i].rowBytes();
    for (uint32_t y = 0; y < packed[i].height; ++y) {
      const auto from = static_cast<uint64_t>(planes[i].offset + y * planes[i].rowPitch);
      if (from >= bufferSize) throw Error("size-mismatch", "A row lies outside the buffer");
      const uint64_t size = std::min(rowBytes, bufferSize - from);
      if (y > 0 && runs.back().inBuffer + runs.back().size == from) {
        runs.back().size += size;
      } else {
        runs.push_back({from, packed[i].offset + y * rowBytes, size});
      }
    }
  }
  return runs;
}

}  // namespace texscope
