// Where each texel lies in shared memory.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "layer.h"

namespace stand_in {
namespace {

// Intel's X tiles are 512 bytes by 8 rows.
constexpr uint32_t kTileBytes = 512, kTileRows = 8, kPage = 4096;

constexpr size_t roundUp(size_t value, size_t step) { return (value + step - 1) / step * step; }

struct Plane {
  VkImageAspectFlags aspect;
  uint32_t texelBytes, width, height;
};

std::vector<Plane> planesOf(const Shape& shape, uint32_t mip = 0) {
  const uint32_t width = std::max(shape.width >> mip, 1u),
                 height = std::max(shape.height >> mip, 1u);
  switch (shape.format) {
    case VK_FORMAT_R8G8B8A8_UNORM:
    case VK_FORMAT_R8G8B8A8_SRGB:
    case VK_FORMAT_B8G8R8A8_UNORM:
      return {{VK_IMAGE_ASPECT_COLOR_BIT, 4, width, height}};
    case VK_FORMAT_D32_SFLOAT:
      return {{VK_IMAGE_ASPECT_DEPTH_BIT, 4, width, height}};
    case VK_FORMAT_R16G16B16A16_SFLOAT:
      return {{VK_IMAGE_ASPECT_COLOR_BIT, 8, width, height}};
    case VK_FORMAT_G8_B8R8_2PLANE_420_UNORM:
      return {{VK_IMAGE_ASPECT_PLANE_0_BIT, 1, width, height},
              {VK_IMAGE_ASPECT_PLANE_1_BIT, 2, width / 2, height / 2}};
    default:
      return {};
  }
}

}  // namespace

Payload::Payload(int fd)
    : fd(fd),
      size(lseek(fd, 0, SEEK_END)),
      memory(mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)) {}

Payload::~Payload() {
  munmap(memory, size);
  close(fd);
}

std::shared_ptr<Payload> Payload::create(size_t size, const std::string& path) {
  const int fd = path.empty() ? memfd_create("stand-in", MFD_CLOEXEC)
                              : open(path.c_str(), O_RDWR | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  REQUIRE(ftruncate(fd, roundUp(size, kPage)) == 0, "the layer has no shared memory");
  return std::make_shared<Payload>(fd);
}

uint32_t planeCount(VkFormat format) { return planesOf({format}).size(); }

void Layout::choosePlanes() {
  size_t offset = 0;
  for (const Plane& plane : planesOf(shape)) {
    const size_t pitch =
        roundUp(plane.width * plane.texelBytes, modifier == kLinear ? 256 : kTileBytes);
    planes.push_back({.offset = offset, .rowPitch = pitch});
    offset += roundUp(pitch * roundUp(plane.height, kTileRows), kPage);
  }
}

bool Layout::planesAreUsable() const {
  const VkSubresourceLayout* place = planes.data();
  return std::ranges::all_of(planesOf(shape), [&](const Plane& plane) {
    const VkSubresourceLayout& given = *place++;
    const size_t step = modifier == kLinear ? plane.texelBytes : kTileBytes;
    return given.rowPitch >= plane.width * plane.texelBytes && given.rowPitch % step == 0 &&
           given.offset % step == 0;
  });
}

std::vector<VkBufferImageCopy> Layout::regions() const {
  std::vector<VkBufferImageCopy> all;
  size_t packed = 0;
  for (uint32_t mip = 0; mip < shape.mips; ++mip) {
    const VkSubresourceLayout* place = planes.data();
    for (const auto [aspect, bytes, width, height] : planesOf(shape, mip)) {
      const VkImageSubresourceLayers where{aspect, mip, 0, shape.layers};
      if (!modifier) {
        all.push_back({packed, 0, 0, where, {}, {width, height, 1}});
        packed += size_t{bytes} * width * height * shape.layers;
        continue;
      }
      const bool tiled = modifier != kLinear;
      const uint32_t across = (tiled ? kTileBytes : place->rowPitch) / bytes;
      const uint32_t down = tiled ? kTileRows : height;
      for (uint32_t y = 0; y < height; y += down) {
        for (uint32_t x = 0; x < width; x += across) {
          all.push_back({place->offset + y * place->rowPitch + x * bytes * down,
                         across,
                         0,
                         where,
                         {int32_t(x), int32_t(y), 0},
                         {std::min(across, width - x), std::min(down, height - y), 1}});
        }
      }
      ++place;
    }
  }
  return all;
}

size_t Layout::size() const {
  size_t end = 0;
  for (uint32_t mip = 0; mip < shape.mips; ++mip) {
    const VkSubresourceLayout* place = planes.data();
    for (const auto [aspect, bytes, width, height] : planesOf(shape, mip)) {
      if (!modifier) {
        end += size_t{bytes} * width * height * shape.layers;
        continue;
      }
      const size_t rows = roundUp(height, modifier == kLinear ? 1 : kTileRows);
      end = std::max(end, place->offset + place->rowPitch * rows);
      ++place;
    }
  }
  return end;
}

}  // namespace stand_in
