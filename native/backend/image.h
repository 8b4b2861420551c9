// What describes an image. extension/engine/addon/gpu-calls.ts declares and documents the same
// shapes.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "backend/record.h"

namespace texscope {

struct GlFormat {
  uint32_t internal = 0;
  uint32_t format = 0;
  uint32_t type = 0;
  bool swapped = false;
  std::optional<uint32_t> drm;
  TEXSCOPE_FIELDS(internal, format, type, swapped, drm)
};

// Rows of blocks, each of which serves that many texels of the image.
struct FormatPlane {
  uint32_t bytesPerBlock = 0;
  uint32_t blockWidth = 1, blockHeight = 1;
  std::optional<GlFormat> gl;
  TEXSCOPE_FIELDS(bytesPerBlock, blockWidth, blockHeight, gl)
};

struct Format {
  std::string name;
  std::string kind;
  bool stencil = false;
  std::vector<FormatPlane> planes;
  uint32_t vulkan = 0;
  std::optional<uint32_t> dxgi, d3d9, metal, drm;
  TEXSCOPE_FIELDS(name, kind, stencil, planes, vulkan, dxgi, d3d9, metal, drm)

  // Depth, stencil or both. Each of them is a plane.
  bool isDepth() const { return kind == "depth"; }
  bool isCompressed() const { return kind == "compressed"; }
  bool isVideo() const { return kind == "video"; }
};

struct HandleType {
  std::string name;
  uint32_t bit = 0;
  std::optional<uint32_t> nvBit;
  std::string extension;
  std::string kind;
  bool opaque = false;
  std::optional<bool> dedicated;
  TEXSCOPE_FIELDS(name, bit, nvBit, extension, kind, opaque, dedicated)
};

struct PlaneLayout {
  Size offset = 0;
  Size rowPitch = 0;
  TEXSCOPE_FIELDS(offset, rowPitch)
};

// Where one plane of a disjoint image is bound.
struct PlaneMemory {
  Size offset = 0;
  std::optional<Size> allocationSize;
  TEXSCOPE_FIELDS(offset, allocationSize)
};

struct SemaphoreSpec {
  uint32_t handleType = 0;
  bool timeline = false;
  TEXSCOPE_FIELDS(handleType, timeline)
};

// One plane of one mip level, as it lies in a tightly packed buffer. Its size counts blocks.
struct PackedPlane {
  uint32_t width, height, bytesPerBlock;
  size_t offset;

  size_t rowBytes() const { return size_t{width} * bytesPerBlock; }
  size_t end() const { return offset + rowBytes() * height; }
};

// Tiling, usage, flags and layout are Vulkan's values, whatever the API.
struct ImageSpec {
  uint32_t width = 0, height = 0, mips = 1, layers = 1;
  // A depth above 1 makes the image three-dimensional.
  uint32_t depth = 1, samples = 1;
  // With this it is a buffer, whose bytes are read as rows of the given width and format.
  std::optional<Size> bufferSize;
  Format format;
  HandleType handleType;
  uint32_t tiling = 0, usage = 0, flags = 0, layout = 0;
  std::vector<uint32_t> viewFormats;
  Size offset = 0;
  std::optional<Size> allocationSize;
  std::optional<uint32_t> memoryTypeIndex;
  std::optional<bool> dedicated;
  std::vector<PlaneLayout> planes;
  std::vector<PlaneMemory> planeMemory;
  std::optional<uint64_t> modifier;
  bool nativeMutex = false;
  std::optional<uint32_t> resourceFlags;
  std::optional<std::string> objectName;
  std::optional<SemaphoreSpec> semaphore;
  bool forceNv = false;
  TEXSCOPE_FIELDS(width, height, mips, layers, format, handleType, tiling, usage, flags, layout,
                  viewFormats, offset, allocationSize, memoryTypeIndex, dedicated, planes, modifier,
                  nativeMutex, resourceFlags, objectName, semaphore, depth, samples, bufferSize,
                  planeMemory, forceNv)

  std::vector<PackedPlane> packedPlanes(uint32_t mip) const {
    std::vector<PackedPlane> packed;
    for (const FormatPlane& plane : format.planes) {
      auto scaled = [&](uint32_t side, uint32_t block) {
        return (std::max(side >> mip, 1u) + block - 1) / block;
      };
      const size_t start = packed.empty() ? 0 : packed.back().end();
      packed.push_back({scaled(width, plane.blockWidth), scaled(height, plane.blockHeight),
                        plane.bytesPerBlock, start});
    }
    return packed;
  }

  size_t packedSize(uint32_t mip) const { return packedPlanes(mip).back().end(); }

  // The array layers of a mip level, or its slices.
  uint32_t layersAt(uint32_t mip) const { return layers * std::max(depth >> mip, 1u); }

  // "1280x720 B8G8R8A8_UNORM"
  std::string shape() const {
    const std::string slices = depth > 1 ? "x" + std::to_string(depth) : "";
    return std::to_string(width) + "x" + std::to_string(height) + slices + " " + format.name;
  }
};

// What the driver settled or reported. A field that the API does not tell stays empty.
struct ImageFacts {
  std::optional<Size> allocationSize, requiredSize, alignment;
  std::optional<uint32_t> memoryTypeIndex, allowedTypeBits, miscFlags;
  std::optional<bool> dedicated, requiresDedicated, prefersDedicated;
  std::vector<PlaneLayout> planes;
  std::optional<uint64_t> modifier;
  std::vector<PlaneMemory> planeMemory;
  std::vector<std::string> notes;
  TEXSCOPE_FIELDS(allocationSize, requiredSize, alignment, memoryTypeIndex, allowedTypeBits,
                  miscFlags, dedicated, requiresDedicated, prefersDedicated, planes, modifier,
                  planeMemory, notes)
};

// Handles that are valid in this process. This struct never owns them.
struct Handles {
  uint64_t memory = 0;
  std::optional<uint64_t> semaphore;
  std::optional<uint32_t> ioSurfaceId;
  std::optional<Size> payloadSize;
  // The memory of each plane of a disjoint image, unless `memory` holds them all.
  std::optional<std::vector<uint64_t>> planes;
  TEXSCOPE_FIELDS(memory, semaphore, ioSurfaceId, payloadSize, planes)
};

}  // namespace texscope
