// What the device says that it can share. Metal's answers are MoltenVK's.
#include "layer.h"

namespace stand_in {
namespace {

constexpr VkExternalMemoryFeatureFlags kBothWays =
    VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;

HOOK(GetPhysicalDeviceMemoryProperties,
     (VkPhysicalDevice gpu, VkPhysicalDeviceMemoryProperties* memory)) {
  NEXT(GetPhysicalDeviceMemoryProperties, gpu, memory);
  memory->memoryTypes[1] = memory->memoryTypes[0];
  memory->memoryTypeCount = 2;
  return VK_SUCCESS;
}

HOOK(GetPhysicalDeviceFormatProperties2,
     (VkPhysicalDevice gpu, VkFormat format, VkFormatProperties2* properties)) {
  NEXT(GetPhysicalDeviceFormatProperties, gpu, format, &properties->formatProperties);
  auto* list = FIND(properties, VkDrmFormatModifierPropertiesListEXT,
                    DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT);
  if (!list) return VK_SUCCESS;
  const uint64_t modifiers[] = {kIntelXTiled, kLinear};
  const uint32_t room = list->pDrmFormatModifierProperties ? list->drmFormatModifierCount : 0;
  list->drmFormatModifierCount = planeCount(format) && !isDepth(format) ? 2 : 0;
  for (uint32_t i = 0; i < room && i < list->drmFormatModifierCount; ++i) {
    list->pDrmFormatModifierProperties[i] = {modifiers[i], planeCount(format),
                                             properties->formatProperties.optimalTilingFeatures};
  }
  return VK_SUCCESS;
}

HOOK(GetPhysicalDeviceImageFormatProperties2,
     (VkPhysicalDevice gpu, const VkPhysicalDeviceImageFormatInfo2* info,
      VkImageFormatProperties2* properties)) {
  const auto* external = FIND(info, VkPhysicalDeviceExternalImageFormatInfo,
                              PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
  const auto* modifier = FIND(info, VkPhysicalDeviceImageDrmFormatModifierInfoEXT,
                              PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT);
  REQUIRE(!!modifier == (info->tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT),
          "VUID-VkPhysicalDeviceImageFormatInfo2-tiling-02249");
  if (!external || !(external->handleType & (kOwnTypes | kHost))) {
    return NEXT(GetPhysicalDeviceImageFormatProperties2, gpu, info, properties);
  }
  VkImageFormatProperties& limits = properties->imageFormatProperties;
  const VkResult result =
      NEXT(GetPhysicalDeviceImageFormatProperties, gpu, info->format, info->type,
           VK_IMAGE_TILING_OPTIMAL, info->usage, info->flags, &limits);
  if (external->handleType == kDmaBuf) limits.maxMipLevels = limits.maxArrayLayers = 1;
  if (auto* answer =
          FIND(properties, VkExternalImageFormatProperties, EXTERNAL_IMAGE_FORMAT_PROPERTIES)) {
    answer->externalMemoryProperties =
        imageSupport(external->handleType, info->format, info->tiling,
                     modifier ? std::optional(modifier->drmFormatModifier) : std::nullopt);
  }
  return result;
}

HOOK(GetPhysicalDeviceExternalBufferProperties,
     (VkPhysicalDevice gpu, const VkPhysicalDeviceExternalBufferInfo* info,
      VkExternalBufferProperties* properties)) {
  properties->externalMemoryProperties = {};
  if (info->handleType == kMtlBuffer) {
    properties->externalMemoryProperties = {kBothWays, kMtlBuffer, kMtlBuffer};
  } else if (!(info->handleType & kOwnTypes)) {
    NEXT(GetPhysicalDeviceExternalBufferProperties, gpu, info, properties);
  }
  return VK_SUCCESS;
}

}  // namespace

VkExternalMemoryProperties imageSupport(uint32_t type, VkFormat format, VkImageTiling tiling,
                                        std::optional<uint64_t> modifier) {
  if (planeCount(format) == 0) return {};
  // MoltenVK claims this for linear images too, and there it is true.
  if (type == kHost && tiling == VK_IMAGE_TILING_OPTIMAL) {
    return {VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT, 0, kHost};
  }
  if (type == kDmaBuf && !isDepth(format)) {
    const bool known = modifier == kLinear || modifier == kIntelXTiled;
    if (known || tiling == VK_IMAGE_TILING_LINEAR) return {kBothWays, type, type};
  }
  if ((type != kMtlTexture && type != kMtlHeap) || tiling != VK_IMAGE_TILING_OPTIMAL) return {};
  const uint32_t answered = planeCount(format) > 1 ? kMtlHeap : type;
  return {kBothWays | VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT, answered, answered};
}

}  // namespace stand_in
