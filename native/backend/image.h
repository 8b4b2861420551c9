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
  Format format;
  HandleType handleType;
  uint32_t tiling = 0, usage = 0, flags = 0, layout = 0;
  std::vector<uint32_t> viewFormats;
  Size offset = 0;
  std::optional<Size> allocationSize;
  std::optional<uint32_t> memoryTypeIndex;
  std::optional<bool> dedicated;
  std::vector<PlaneLayout> planes;
  std::optional<uint64_t> modifier;
  bool nativeMutex = false;
  std::optional<uint32_t> resourceFlags;
  std::optional<std::string> objectName;
  std::optional<SemaphoreSpec> semaphore;
  bool forceNv = false;
  TEXSCOPE_FIELDS(width, height, mips, layers, format, handleType, tiling, usage, flags, layout,
                  viewFormats, offset, allocationSize, memoryTypeIndex, dedicated, planes, modifier,
                  nativeMutex, resourceFlags, objectName, semaphore, forceNv)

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

  // "1280x720 B8G8R8A8_UNORM"
  std::string shape() const {
    return std::to_string(width) + "x" + std::to_string(height) + " " + format.name;
  }
};

// What the driver settled or reported. A field that the API does not tell stays empty.
struct ImageFacts {
  std::optional<Size> allocationSize, requiredSize, alignment;
  std::optional<uint32_t> memoryTypeIndex, allowedTypeBits, miscFlags;
  std::optional<bool> dedicated, requiresDedicated, prefersDedicated;
  std::vector<PlaneLayout> planes;
  std::optional<uint64_t> modifier;
  std::vector<std::string> notes;
  TEXSCOPE_FIELDS(allocationSize, requiredSize, alignment, memoryTypeIndex, allowedTypeBits,
                  miscFlags, dedicated, requiresDedicated, prefersDedicated, planes, modifier,
                  notes)
};

// Handles that are valid in this process. This struct never owns them.
struct Handles {
  uint64_t memory = 0;
  std::optional<uint64_t> semaphore;
  std::optional<uint32_t> ioSurfaceId;
  std::optional<Size> payloadSize;
  TEXSCOPE_FIELDS(memory, semaphore, ioSurfaceId, payloadSize)
};

}  // namespace texscope
