#include "vulkan/modifiers.h"

namespace texscope::vulkan {

VkFormatFeatureFlags featuresFor(VkImageUsageFlags usage) {
  constexpr std::pair<VkImageUsageFlags, VkFormatFeatureFlags> kNeeds[] = {
      {VK_IMAGE_USAGE_TRANSFER_SRC_BIT, VK_FORMAT_FEATURE_TRANSFER_SRC_BIT},
      {VK_IMAGE_USAGE_TRANSFER_DST_BIT, VK_FORMAT_FEATURE_TRANSFER_DST_BIT},
      {VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT, VK_FORMAT_FEATURE_COLOR_ATTACHMENT_BIT},
      {VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT,
       VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT}};
  VkFormatFeatureFlags features = 0;
  for (const auto& [use, feature] : kNeeds) {
    if (usage & use) features |= feature;
  }
  return features;
}

std::vector<Modifier> shareableModifiers(const Physical& physical, const Sharing& sharing,
                                         ImageSpec spec) {
  if (!physical.has(VK_EXT_IMAGE_DRM_FORMAT_MODIFIER_EXTENSION_NAME) ||
      spec.handleType.bit != VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT) {
    return {};
  }
  const auto listed =
      enumerate<VkDrmFormatModifierPropertiesEXT>([&](uint32_t* count, auto* items) {
        VkDrmFormatModifierPropertiesListEXT list{
            VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT, nullptr, *count, items};
        VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
        vkGetPhysicalDeviceFormatProperties2(
            physical.handle, static_cast<VkFormat>(spec.format.vulkan), &properties);
        *count = list.drmFormatModifierCount;
      });
  // With extended usage, a view's format may have the features in place of the image's.
  const VkFormatFeatureFlags needed =
      spec.flags & VK_IMAGE_CREATE_EXTENDED_USAGE_BIT ? 0 : featuresFor(spec.usage);
  std::vector<Modifier> modifiers;
  for (const VkDrmFormatModifierPropertiesEXT& entry : listed) {
    if ((entry.drmFormatModifierTilingFeatures & needed) != needed) continue;
    spec.modifier = entry.drmFormatModifier;
    const Support support = sharing.support(physical, spec);
    if (!support.features) continue;
    modifiers.push_back({entry.drmFormatModifier, entry.drmFormatModifierPlaneCount, support});
  }
  return modifiers;
}

Modifier chooseModifier(const Physical& physical, const Sharing& sharing, const ImageSpec& spec,
                        bool importing) {
  for (const Modifier& modifier : shareableModifiers(physical, sharing, spec)) {
    const bool exportable = modifier.support.features & VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT;
    if (spec.modifier ? modifier.value != *spec.modifier : importing || !exportable) continue;
    if (importing && spec.planes.size() != modifier.planeCount) {
      throw Error("bad-input",
                  "The modifier has " + std::to_string(modifier.planeCount) +
                      " memory planes, but the descriptor lists " +
                      std::to_string(spec.planes.size()),
                  "Give the offset and the row pitch of each plane.");
    }
    return modifier;
  }
  throw Error("unsupported", "The device cannot share that format and usage with that modifier");
}

void chainModifier(Chain& imageChain, const ImageSpec& spec, const Modifier& modifier,
                   bool importing) {
  if (!importing) {
    imageChain.add(VkImageDrmFormatModifierListCreateInfoEXT{
        VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT, nullptr, 1,
        &imageChain.keep(modifier.value)});
    return;
  }
  auto& layouts = imageChain.keep(std::vector<VkSubresourceLayout>());
  for (const PlaneLayout& plane : spec.planes) {
    layouts.push_back({.offset = static_cast<VkDeviceSize>(plane.offset),
                       .rowPitch = static_cast<VkDeviceSize>(plane.rowPitch)});
  }
  imageChain.add(VkImageDrmFormatModifierExplicitCreateInfoEXT{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, modifier.value,
      modifier.planeCount, layouts.data()});
}

}  // namespace texscope::vulkan
