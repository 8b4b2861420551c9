#include "vulkan/device.h"

#include "vulkan/buffer_texture.h"
#include "vulkan/modifiers.h"
#include "vulkan/texture.h"

namespace texscope::vulkan {
namespace {

// The features that any modifier offers; without modifiers, the tiling's.
VkExternalMemoryFeatureFlags featuresOf(const Physical& physical, const Sharing& sharing,
                                        const ImageSpec& spec, std::vector<uint64_t>& modifiers) {
  if (!usesModifier(spec)) return sharing.support(physical, spec).features;
  VkExternalMemoryFeatureFlags features = 0;
  for (const Modifier& modifier : shareableModifiers(physical, sharing, spec)) {
    features |= modifier.support.features;
    modifiers.push_back(modifier.value);
  }
  return features;
}

// Some drivers accept any usage in an image query, so the format's own features are checked too.
bool formatHas(const Physical& physical, const ImageSpec& spec, VkFormatFeatureFlags needed) {
  if (usesModifier(spec)) return true;
  VkFormatProperties properties;
  vkGetPhysicalDeviceFormatProperties(physical.handle, static_cast<VkFormat>(spec.format.vulkan),
                                      &properties);
  const bool linear = spec.tiling == VK_IMAGE_TILING_LINEAR;
  return ((linear ? properties.linearTilingFeatures : properties.optimalTilingFeatures) & needed) ==
         needed;
}

}  // namespace

Capability VulkanDevice::capability(const ImageSpec& spec) {
  const Sharing* sharing = findSharing(physical_, spec);
  if (sharing && sharing->sharesBuffer(spec)) return BufferTexture::capability(physical_, spec);
  if (!sharing || (spec.format.planes.size() > 1 && !physical_.ycbcr) ||
      !formatHas(physical_, spec,
                 VK_FORMAT_FEATURE_TRANSFER_SRC_BIT | VK_FORMAT_FEATURE_TRANSFER_DST_BIT)) {
    return {};
  }
  std::vector<uint64_t> modifiers;
  const auto features = featuresOf(physical_, *sharing, spec, modifiers);
  Capability result = capabilityOf(features);
  result.modifiers = modifiers;

  const bool depth = spec.format.isDepth();
  ImageSpec target = spec;
  target.usage |=
      depth ? VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT : VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT;
  std::vector<uint64_t> targetModifiers;
  result.renderable = spec.format.planes.size() == 1 &&
                      formatHas(physical_, spec,
                                depth ? VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT
                                      : VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT) &&
                      featuresOf(physical_, *sharing, target, targetModifiers) == features &&
                      targetModifiers == result.modifiers;
  return result;
}

std::unique_ptr<Texture> VulkanDevice::create(const ImageSpec& spec) { return open(spec, nullptr); }

std::unique_ptr<Texture> VulkanDevice::import(const ImageSpec& spec, const Handles& handles) {
  return open(spec, &handles);
}

std::unique_ptr<Texture> VulkanDevice::open(const ImageSpec& spec, const Handles* imported) {
  const Sharing* sharing = findSharing(physical_, spec);
  if (!sharing)
    throw Error("unsupported", physical_.adapter.name + " lacks " + spec.handleType.extension);
  if (!context_) context_.emplace(physical_);
  std::shared_ptr<Staging> staging = staging_.lock();
  if (!staging) staging_ = staging = std::make_shared<Staging>(*context_);
  sharing = &sharing->variant(*context_, spec, imported);
  if (sharing->sharesBuffer(spec)) {
    return std::make_unique<BufferTexture>(*context_, staging, *sharing, spec, imported);
  }
  return std::make_unique<VulkanTexture>(*context_, staging, *sharing, spec, imported);
}

}  // namespace texscope::vulkan
