#pragma once

#include "vulkan/sharing.h"

namespace texscope::vulkan {

// An image that is bound to shared memory.
struct SharedImage {
  const Sharing* sharing = nullptr;
  SharedMemory shared;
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

VkImageCreateInfo imageInfo(const ImageSpec& spec);

// The aspect for a barrier or a view.
VkImageAspectFlags wholeAspect(const Format& format);
// The aspect for a copy of one plane.
VkImageAspectFlags planeAspect(const Format& format, size_t plane);

}  // namespace texscope::vulkan
