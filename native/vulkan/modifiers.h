// VK_EXT_image_drm_format_modifier.
#pragma once

#include "vulkan/sharing.h"

namespace texscope::vulkan {

struct Modifier {
  uint64_t value;
  // Memory planes: compression can add some to the format's own.
  uint32_t planeCount;
  Support support;
};

inline bool usesModifier(const ImageSpec& spec) {
  return spec.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT;
}

// The format features that an image of this usage needs, of those that Texscope itself uses.
VkFormatFeatureFlags featuresFor(VkImageUsageFlags usage);

// The modifiers with which the device can share an image like `spec`.
std::vector<Modifier> shareableModifiers(const Physical& physical, const Sharing& sharing,
                                         ImageSpec spec);

// The modifier of `spec`, or for an export that names none the device's first. Throws if unusable.
Modifier chooseModifier(const Physical& physical, const Sharing& sharing, const ImageSpec& spec,
                        bool importing);

// An import states its plane layouts; an export leaves them to the driver.
void chainModifier(Chain& imageChain, const ImageSpec& spec, const Modifier& modifier,
                   bool importing);

}  // namespace texscope::vulkan
