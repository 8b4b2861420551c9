#include "trace/vulkan/image_facts.h"

#include <bit>

#include "trace/vulkan/formats.h"

namespace texscope::trace::vk {
namespace {

events::Plane describePlane(const VkSubresourceLayout& layout) {
  return {layout.offset, layout.rowPitch};
}

std::vector<events::Plane> queryPlanes(const Device& device, VkImage image, uint32_t count,
                                       VkImageAspectFlags firstAspect) {
  std::vector<events::Plane> planes;
  for (uint32_t i = 0; i < count; ++i) {
    const VkImageSubresource plane{firstAspect << i};
    VkSubresourceLayout layout{};
    device.GetImageSubresourceLayout(device.handle, image, &plane, &layout);
    planes.push_back(describePlane(layout));
  }
  return planes;
}

std::vector<VkDrmFormatModifierPropertiesEXT> modifiersOf(const Device& device, VkFormat format) {
  const auto query = device.instance->GetPhysicalDeviceFormatProperties2;
  if (!query) return {};
  VkDrmFormatModifierPropertiesListEXT list{
      VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT};
  VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
  query(device.physical, format, &properties);
  std::vector<VkDrmFormatModifierPropertiesEXT> modifiers(list.drmFormatModifierCount);
  list.pDrmFormatModifierProperties = modifiers.data();
  query(device.physical, format, &properties);
  return modifiers;
}

void addModifier(events::Image& facts, const Device& device, const VkImageCreateInfo& info,
                 VkImage image) {
  const auto listed = modifiersOf(device, info.format);
  std::vector<Wide> numbers;
  for (const auto& entry : listed) numbers.push_back({entry.drmFormatModifier});
  facts.drm = events::ImageDrm{.listedModifiers = numbers};

  if (const auto* given = inChain<VkImageDrmFormatModifierExplicitCreateInfoEXT>(
          info.pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT)) {
    std::vector<events::Plane> planes;
    for (const auto& layout :
         std::span(given->pPlaneLayouts, std::min(given->drmFormatModifierPlaneCount, 4u))) {
      planes.push_back(describePlane(layout));
    }
    facts.drm->modifier = Wide{given->drmFormatModifier};
    facts.planes = planes;
    return;
  }
  VkImageDrmFormatModifierPropertiesEXT chosen{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_PROPERTIES_EXT};
  const auto query = device.GetImageDrmFormatModifierPropertiesEXT;
  if (!image || !query || query(device.handle, image, &chosen) != VK_SUCCESS) return;
  facts.drm->modifier = Wide{chosen.drmFormatModifier};
  for (const auto& entry : listed) {
    if (entry.drmFormatModifier != chosen.drmFormatModifier) continue;
    facts.planes = queryPlanes(device, image, entry.drmFormatModifierPlaneCount,
                               VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT);
  }
}

// With which of the enabled handle types the device can import such an image.
void addImportSupport(events::Image& facts, const Device& device, const VkImageCreateInfo& info) {
  const auto query = device.instance->GetPhysicalDeviceImageFormatProperties2;
  if (!query) return;
  uint32_t importable = 0, dedicatedOnly = 0;
  for (uint32_t type = 1; type <= device.handleTypes; type <<= 1) {
    if (!(type & device.handleTypes)) continue;
    const VkPhysicalDeviceExternalImageFormatInfo external{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, nullptr,
        static_cast<VkExternalMemoryHandleTypeFlagBits>(type)};
    const VkPhysicalDeviceImageFormatInfo2 question{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        &external,
        info.format,
        info.imageType,
        info.tiling,
        info.usage,
        info.flags};
    VkExternalImageFormatProperties answer{VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
    VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &answer};
    if (query(device.physical, &question, &properties) != VK_SUCCESS) continue;
    const auto features = answer.externalMemoryProperties.externalMemoryFeatures;
    if (features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) importable |= type;
    if (features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT) dedicatedOnly |= type;
  }
  facts.vulkan->importable = importable;
  facts.vulkan->dedicatedOnly = dedicatedOnly;
}

}  // namespace

events::Image describeImage(const Device& device, const VkImageCreateInfo& info, VkImage image,
                            bool askSupport) {
  events::Image facts{
      .width = info.extent.width,
      .height = info.extent.height,
      .depth = info.extent.depth,
      .mips = info.mipLevels,
      .layers = info.arrayLayers,
      .samples = static_cast<uint32_t>(info.samples),
      .vulkan = events::ImageVulkan{.format = static_cast<uint32_t>(info.format),
                                    .tiling = static_cast<uint32_t>(info.tiling),
                                    .usage = info.usage,
                                    .flags = info.flags,
                                    .initialLayout = static_cast<uint32_t>(info.initialLayout),
                                    .concurrent = info.sharingMode == VK_SHARING_MODE_CONCURRENT}};
  const VkImageAspectFlags aspects = aspectsOf(info.format);
  if (aspects) facts.aspects = aspects;
  if (info.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
    addModifier(facts, device, info, image);
  } else if (askSupport) {
    addImportSupport(facts, device, info);
  }
  if (!image) return facts;
  if (info.tiling == VK_IMAGE_TILING_LINEAR && aspects && !(aspects & kDepthAndStencil)) {
    const auto count = static_cast<uint32_t>(std::popcount(aspects));
    const auto aspect = count > 1 ? VK_IMAGE_ASPECT_PLANE_0_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    facts.planes = queryPlanes(device, image, count, aspect);
  }
  if (!(info.flags & VK_IMAGE_CREATE_DISJOINT_BIT) && info.format != VK_FORMAT_UNDEFINED) {
    VkMemoryRequirements needs;
    device.GetImageMemoryRequirements(device.handle, image, &needs);
    facts.requiredSize = needs.size;
    facts.vulkan->typeBits = needs.memoryTypeBits;
  }
  return facts;
}

std::vector<uint32_t> viewFormatsOf(const VkImageCreateInfo& info) {
  constexpr uint32_t kMost = 64;
  const auto* list = inChain<VkImageFormatListCreateInfo>(
      info.pNext, VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO);
  if (!list) return {};
  return {list->pViewFormats, list->pViewFormats + std::min(list->viewFormatCount, kMost)};
}

}  // namespace texscope::trace::vk
