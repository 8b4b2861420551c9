#pragma once

#include "vulkan/sharing.h"

namespace texscope::vulkan {

// An image that is bound to shared memory.
struct SharedImage {
  const Sharing* sharing = nullptr;
  SharedMemory shared;
  // Of a disjoint image, whose first plane is in `shared`.
  std::vector<SharedMemory> laterPlanes;
  Owned<VkImage> image;
  ImageFacts facts;
};

// Checks `spec` against the driver, creates the image, then exports its memory or imports
// `imported`, and binds it.
SharedImage createSharedImage(Context& context, const Sharing& sharing, const ImageSpec& spec,
                              const Handles* imported);

// Asks an image made for export, since RADV and NVK require it of more images than their format
// queries say. Throws as createSharedImage() would for an image that cannot be shared.
bool requiresDedicated(Context& context, const Sharing& sharing, const ImageSpec& spec);

// The size to allocate or import, for a resource whose required size and alignment are in `facts`.
// Throws if the offset, the declared size or the handle's size rules the resource out.
VkDeviceSize allocationSize(const ImageSpec& spec, const ImageFacts& facts,
                            const Handles* imported);

VkImageCreateInfo imageInfo(const ImageSpec& spec);

// An image that is not shared.
struct PrivateImage {
  Owned<VkDeviceMemory> memory;
  Owned<VkImage> image;
};

PrivateImage createPrivateImage(Context& context, const ImageSpec& spec);

// A view of the first mip level and layer.
Owned<VkImageView> createView(Context& context, VkImage image, const Format& format,
                              VkImageAspectFlags aspect);

// The aspect for a barrier or a view.
VkImageAspectFlags wholeAspect(const Format& format);
// The aspect for a copy of one plane.
VkImageAspectFlags planeAspect(const Format& format, size_t plane);

}  // namespace texscope::vulkan
