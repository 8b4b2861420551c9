#include "vulkan/sharing.h"

namespace texscope::vulkan {
namespace {

std::vector<const Sharing*>& registered() {
  static auto* const all = new std::vector<const Sharing*>;
  return *all;
}

std::string listIndices(uint32_t bits) {
  std::string text;
  for (uint32_t index = 0; index < 32; ++index) {
    if (bits >> index & 1) text += (text.empty() ? "" : ", ") + std::to_string(index);
  }
  return text;
}

}  // namespace

SharingRegistration::SharingRegistration(const Sharing& sharing) {
  registered().push_back(&sharing);
}

const Sharing* findSharing(const Physical& physical, const ImageSpec& spec) {
  for (const Sharing* sharing : registered()) {
    if (sharing->serves(physical, spec)) return sharing;
  }
  return nullptr;
}

Owned<VkDeviceMemory> Allocation::allocate() {
  std::optional<uint32_t> type = spec.memoryTypeIndex;
  if (type && (*type >= 32 || !(typeBits >> *type & 1))) {
    // Only an opaque handle binds the importer to the exporter's index.
    if (spec.handleType.opaque) {
      throw Error("bad-input", "Memory type " + std::to_string(*type) + " cannot hold this image",
                  "The allowed indices are " + listIndices(typeBits) + ".");
    }
    type.reset();
  }
  if (!type) type = context.physical.memoryType(typeBits, 0, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
  if (!type) throw Error("unsupported", "No memory type suits both the image and the handle");
  facts.allocationSize = static_cast<Size>(size);
  facts.memoryTypeIndex = type;
  facts.allowedTypeBits = typeBits;
  return allocateMemory(context,
                        {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, chain.head(), size, *type});
}

Owned<VkDeviceMemory> Allocation::allocateExportable() {
  chain.add(VkExportMemoryAllocateInfo{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, nullptr,
                                       spec.handleType.bit});
  return allocate();
}

VkFormatFeatureFlags tilingFeatures(const Physical& physical, const ImageSpec& spec) {
  VkFormatProperties properties;
  vkGetPhysicalDeviceFormatProperties(physical.handle, static_cast<VkFormat>(spec.format.vulkan),
                                      &properties);
  return spec.tiling == VK_IMAGE_TILING_LINEAR ? properties.linearTilingFeatures
                                               : properties.optimalTilingFeatures;
}

VkExternalMemoryFeatureFlags externalBufferFeatures(const Physical& physical,
                                                    VkExternalMemoryHandleTypeFlagBits type,
                                                    VkBufferUsageFlags usage) {
  const VkPhysicalDeviceExternalBufferInfo info{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO, nullptr, 0, usage, type};
  VkExternalBufferProperties properties{VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
  vkGetPhysicalDeviceExternalBufferProperties(physical.handle, &info, &properties);
  return properties.externalMemoryProperties.externalMemoryFeatures;
}

void chainViewFormats(Chain& chain, const Physical& physical, const ImageSpec& spec) {
  if (spec.viewFormats.empty() || !physical.has(VK_KHR_IMAGE_FORMAT_LIST_EXTENSION_NAME)) return;
  auto& formats = chain.keep(std::vector<VkFormat>());
  for (uint32_t format : spec.viewFormats) formats.push_back(static_cast<VkFormat>(format));
  chain.add(VkImageFormatListCreateInfo{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr,
                                        static_cast<uint32_t>(formats.size()), formats.data()});
}

Support Sharing::support(const Physical& physical, const ImageSpec& spec) const {
  Chain chain;
  chain.add(VkPhysicalDeviceExternalImageFormatInfo{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, nullptr, handleBit(spec)});
  if (spec.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
    chain.add(VkPhysicalDeviceImageDrmFormatModifierInfoEXT{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_DRM_FORMAT_MODIFIER_INFO_EXT, nullptr,
        spec.modifier.value()});
  }
  chainViewFormats(chain, physical, spec);
  const VkPhysicalDeviceImageFormatInfo2 info{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
                                              chain.head(),
                                              static_cast<VkFormat>(spec.format.vulkan),
                                              imageType(spec),
                                              static_cast<VkImageTiling>(spec.tiling),
                                              spec.usage,
                                              spec.flags};
  VkExternalImageFormatProperties external{VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
  VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &external};
  if (vkGetPhysicalDeviceImageFormatProperties2(physical.handle, &info, &properties) !=
      VK_SUCCESS) {
    return {};
  }
  // Some drivers answer for another handle type than the one that was asked about.
  const VkExternalMemoryProperties& memory = external.externalMemoryProperties;
  if (!(memory.compatibleHandleTypes & spec.handleType.bit)) return {};
  return {memory.externalMemoryFeatures, properties.imageFormatProperties};
}

void Sharing::declare(Chain& imageChain, const Physical&, const ImageSpec& spec,
                      const Handles*) const {
  imageChain.add(VkExternalMemoryImageCreateInfo{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr, spec.handleType.bit});
}

void Sharing::dedicate(Allocation& allocation) const {
  allocation.chain.add(VkMemoryDedicatedAllocateInfo{
      VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr, allocation.image});
}

void Sharing::chainKeyedMutex(Chain&, const Physical&, VkDeviceMemory, std::optional<uint64_t>,
                              std::optional<uint64_t>, uint32_t) const {
  throw Error("unsupported", "Only a Direct3D 11 texture has a native keyed mutex",
              "Remove keyedMutex from the descriptor, or use the software one.");
}

}  // namespace texscope::vulkan
