#include "vulkan/survey.h"

#include "vulkan/buffer_texture.h"
#include "vulkan/image.h"
#include "vulkan/modifiers.h"

namespace texscope::vulkan {
namespace {

// Texscope uses devices as Vulkan 1.1, where the formats that 1.3 added still need an extension.
bool knowsFormat(const Physical& physical, const Format& format) {
  auto within = [&](uint32_t first, uint32_t last) {
    return format.vulkan >= first && format.vulkan <= last;
  };
  if (within(VK_FORMAT_A4R4G4B4_UNORM_PACK16, VK_FORMAT_A4B4G4R4_UNORM_PACK16)) {
    return physical.has(VK_EXT_4444_FORMATS_EXTENSION_NAME);
  }
  if (format.isVideo() && !physical.ycbcr) return false;
  return !within(VK_FORMAT_G8_B8R8_2PLANE_444_UNORM, VK_FORMAT_G16_B16R16_2PLANE_444_UNORM) ||
         physical.has(VK_EXT_YCBCR_2PLANE_444_FORMATS_EXTENSION_NAME);
}

// Some drivers accept any usage in an image query, so the format's own features are checked too.
bool formatAllowsUsage(const Physical& physical, const ImageSpec& spec) {
  return (featuresFor(spec.usage) & ~tilingFeatures(physical, spec)) == 0;
}

// What the driver's queries say of the tiling, or of any of its modifiers.
Capability claimed(const Physical& physical, const Sharing& sharing, const ImageSpec& spec) {
  if (!usesModifier(spec)) {
    if (!formatAllowsUsage(physical, spec)) return {};
    const Support support = sharing.support(physical, spec);
    Capability result = capabilityOf(support.features);
    result.obstacle = support.obstacle;
    return result;
  }
  VkExternalMemoryFeatureFlags features = 0;
  std::vector<uint64_t> modifiers;
  for (const Modifier& modifier : shareableModifiers(physical, sharing, spec)) {
    features |= modifier.support.features;
    modifiers.push_back(modifier.value);
  }
  Capability result = capabilityOf(features);
  result.modifiers = modifiers;
  return result;
}

bool canRender(const Physical& physical, const Sharing& sharing, ImageSpec spec,
               const Capability& plain) {
  if (spec.format.isVideo()) return false;
  spec.usage |= spec.format.isDepth() ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT
                                      : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
  const Capability target = claimed(physical, sharing, spec);
  return target.exportable == plain.exportable && target.importable == plain.importable &&
         target.dedicatedOnly == plain.dedicatedOnly && target.modifiers == plain.modifiers;
}

// Returns the driver's refusal of `trial`, if it refuses. Other failures pass through.
template <class Trial>
std::optional<std::string> refusalOf(Trial trial) {
  try {
    trial();
    return {};
  } catch (const Error& error) {
    if (std::string_view(error.code) != "unsupported") throw;
    return error.what();
  }
}

}  // namespace

Capability Survey::capability(const ImageSpec& spec) {
  const Sharing* sharing = findSharing(physical_, spec);
  if (!sharing) return {};
  if (sharing->sharesBuffer(spec)) return BufferTexture::capability(physical_, spec);
  if (!knowsFormat(physical_, spec.format)) return {};
  // No row pitch or modifier says how a driver keeps the stencil beside the depth.
  if (spec.format.stencil && spec.tiling != VK_IMAGE_TILING_OPTIMAL) return {};
  Capability result = claimed(physical_, *sharing, spec);
  if (!result.exportable && !result.importable) return result;
  result.renderable = canRender(physical_, *sharing, spec, result);
  if (!result.exportable || result.dedicatedOnly) return result;
  try {
    return tried(*sharing, spec, result);
  } catch (const Error&) {
    // A lack of memory or handles may pass, and says nothing about the route.
    return result;
  }
}

Capability Survey::tried(const Sharing& sharing, const ImageSpec& spec, Capability claimed) {
  if (!context_) context_.emplace(physical_);
  if (!memoryObstacles_.contains(&sharing)) {
    memoryObstacles_.emplace(&sharing, refusalOf([&] { sharing.tryMemory(*context_, spec); }));
  }
  std::optional<std::string> obstacle = memoryObstacles_.at(&sharing);
  if (!obstacle) {
    obstacle =
        refusalOf([&] { claimed.dedicatedOnly = requiresDedicated(*context_, sharing, spec); });
  }
  return obstacle ? Capability{.obstacle = obstacle} : claimed;
}

}  // namespace texscope::vulkan
