// What the driver says it can do.
#include <algorithm>

#include "vulkan.h"

namespace stand_in {
namespace {

VkInstance lastInstance;

std::vector<std::string> addedExtensions() {
  std::vector<std::string> names = {"VK_NV_external_memory", "VK_NV_external_memory_win32",
                                    "VK_NV_dedicated_allocation"};
  const bool keyed = !machineHas("no-keyed-mutex");
  if (keyed) names.push_back("VK_NV_win32_keyed_mutex");
  if (machineHas("nv-only")) return names;
  names.insert(names.end(), {"VK_KHR_external_memory_win32", "VK_KHR_external_semaphore_win32"});
  if (keyed) names.push_back("VK_KHR_win32_keyed_mutex");
  return names;
}

const std::vector<std::string> kInstanceExtensions = {"VK_NV_external_memory_capabilities"};

template <class Query>
VkResult listWith(const std::vector<std::string>& added, uint32_t* count,
                  VkExtensionProperties* listed, Query query) {
  std::vector<VkExtensionProperties> all(512);
  uint32_t real = all.size();
  if (const VkResult result = query(&real, all.data())) return result;
  all.resize(real);
  // A newer Wine has some of them itself.
  std::erase_if(all, [](const auto& e) {
    return std::strstr(e.extensionName, "_win32") && !std::strstr(e.extensionName, "surface");
  });
  for (const std::string& name : added) name.copy(all.emplace_back().extensionName, name.size());
  *count = listed ? std::min<size_t>(*count, all.size()) : all.size();
  if (listed) std::copy_n(all.begin(), *count, listed);
  return *count < all.size() ? VK_INCOMPLETE : VK_SUCCESS;
}

// `kept` holds the names for the copy of `info` that is returned.
template <class Info>
Info without(const std::vector<std::string>& added, Info info, std::vector<const char*>& kept) {
  std::copy_if(info.ppEnabledExtensionNames,
               info.ppEnabledExtensionNames + info.enabledExtensionCount, std::back_inserter(kept),
               [&](const char* name) { return !std::ranges::count(added, name); });
  info.enabledExtensionCount = kept.size();
  info.ppEnabledExtensionNames = kept.data();
  return info;
}

HOOK(VkResult, EnumerateInstanceExtensionProperties,
     (const char* layer, uint32_t* count, VkExtensionProperties* listed)) {
  return listWith(kInstanceExtensions, count, listed, [&](auto... list) {
    return REAL(EnumerateInstanceExtensionProperties)(layer, list...);
  });
}

HOOK(VkResult, EnumerateDeviceExtensionProperties,
     (VkPhysicalDevice gpu, const char* layer, uint32_t* count, VkExtensionProperties* listed)) {
  return listWith(addedExtensions(), count, listed, [&](auto... list) {
    return REAL(EnumerateDeviceExtensionProperties)(gpu, layer, list...);
  });
}

HOOK(VkResult, CreateInstance,
     (const VkInstanceCreateInfo* info, const VkAllocationCallbacks* heap, VkInstance* instance)) {
  watchClosing();
  std::vector<const char*> kept;
  const VkInstanceCreateInfo passed = without(kInstanceExtensions, *info, kept);
  const VkResult result = REAL(CreateInstance)(&passed, heap, instance);
  if (result == VK_SUCCESS) lastInstance = *instance;
  return result;
}

HOOK(VkResult, CreateDevice,
     (VkPhysicalDevice gpu, const VkDeviceCreateInfo* info, const VkAllocationCallbacks* heap,
      VkDevice* device)) {
  std::vector<const char*> kept;
  const VkDeviceCreateInfo passed = without(addedExtensions(), *info, kept);
  const VkResult result = REAL(CreateDevice)(gpu, &passed, heap, device);
  const auto* names = info->ppEnabledExtensionNames;
  if (result == VK_SUCCESS)
    enabledExtensions[*device] = {names, names + info->enabledExtensionCount};
  return result;
}

HOOK(void, GetPhysicalDeviceProperties2,
     (VkPhysicalDevice gpu, VkPhysicalDeviceProperties2* properties)) {
  REAL(GetPhysicalDeviceProperties2)(gpu, properties);
  auto* ids = FIND(properties, VkPhysicalDeviceIDProperties, PHYSICAL_DEVICE_ID_PROPERTIES);
  if (!ids) return;
  const LUID luid = luidOf(0);
  std::memcpy(ids->deviceUUID, kDeviceUuid, VK_UUID_SIZE);
  std::memcpy(ids->driverUUID, kDriverUuid, VK_UUID_SIZE);
  std::memcpy(ids->deviceLUID, &luid, VK_LUID_SIZE);
  ids->deviceLUIDValid = VK_TRUE;
}

HOOK(void, GetPhysicalDeviceMemoryProperties,
     (VkPhysicalDevice gpu, VkPhysicalDeviceMemoryProperties* memory)) {
  REAL(GetPhysicalDeviceMemoryProperties)(gpu, memory);
  memory->memoryTypes[1] = memory->memoryTypes[0];
  memory->memoryTypeCount = 2;
}

HOOK(VkResult, GetPhysicalDeviceImageFormatProperties2,
     (VkPhysicalDevice gpu, const VkPhysicalDeviceImageFormatInfo2* info,
      VkImageFormatProperties2* properties)) {
  const auto* asked = FIND(info, VkPhysicalDeviceExternalImageFormatInfo,
                           PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO);
  if (!asked) return REAL(GetPhysicalDeviceImageFormatProperties2)(gpu, info, properties);
  const uint32_t type = asked->handleType, features = featuresOf(type, info->format, info->tiling);
  if (!features || machineHas("nv-only")) return VK_ERROR_FORMAT_NOT_SUPPORTED;
  FIND(properties, VkExternalImageFormatProperties, EXTERNAL_IMAGE_FORMAT_PROPERTIES)
      ->externalMemoryProperties = {features, type, type};
  const VkResult result = REAL(GetPhysicalDeviceImageFormatProperties)(
      gpu, info->format, info->type, info->tiling, info->usage, info->flags,
      &properties->imageFormatProperties);
  // A payload is filled by copies, which cannot reach single samples.
  properties->imageFormatProperties.sampleCounts = VK_SAMPLE_COUNT_1_BIT;
  return result;
}

HOOK(void, GetPhysicalDeviceExternalBufferProperties,
     (VkPhysicalDevice gpu, const VkPhysicalDeviceExternalBufferInfo* info,
      VkExternalBufferProperties* properties)) {
  const uint32_t type = info->handleType;
  if (!(type & kWin32Types))
    return REAL(GetPhysicalDeviceExternalBufferProperties)(gpu, info, properties);
  const bool lacks = (type & kTextureTypes) || machineHas("nv-only");
  properties->externalMemoryProperties = {
      lacks ? 0 : featuresOf(type, VK_FORMAT_R8G8B8A8_UNORM, VK_IMAGE_TILING_OPTIMAL), type, type};
}

HOOK(VkResult, GetPhysicalDeviceExternalImageFormatPropertiesNV,
     (VkPhysicalDevice gpu, VkFormat format, VkImageType type, VkImageTiling tiling,
      VkImageUsageFlags usage, VkImageCreateFlags flags,
      VkExternalMemoryHandleTypeFlagsNV handleType,
      VkExternalImageFormatPropertiesNV* properties)) {
  VALID(handleType <= 0x8, "an NV handle type is one of the four NV bits");
  *properties = {{}, featuresOf(fromNv(handleType), format, tiling), handleType, handleType};
  if (!properties->externalMemoryFeatures) return VK_ERROR_FORMAT_NOT_SUPPORTED;
  return REAL(GetPhysicalDeviceImageFormatProperties)(gpu, format, type, tiling, usage, flags,
                                                      &properties->imageFormatProperties);
}

HOOK(void, GetPhysicalDeviceExternalSemaphoreProperties,
     (VkPhysicalDevice, const VkPhysicalDeviceExternalSemaphoreInfo* info,
      VkExternalSemaphoreProperties* properties)) {
  properties->compatibleHandleTypes = info->handleType;
  properties->externalSemaphoreFeatures =
      VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT;
}

HOOK(PFN_vkVoidFunction, GetDeviceProcAddr, (VkDevice device, const char* name)) {
  return hooks.contains(name) ? hooks.at(name) : REAL(GetDeviceProcAddr)(device, name);
}

PFN_vkVoidFunction askWine(VkInstance instance, const char* name) {
  static const auto find = reinterpret_cast<PFN_vkGetInstanceProcAddr>(reinterpret_cast<void*>(
      GetProcAddress(LoadLibraryA("winevulkan.dll"), "vkGetInstanceProcAddr")));
  return find(instance, name);
}

}  // namespace

PFN_vkVoidFunction realFunction(const char* name) {
  const PFN_vkVoidFunction global = askWine(nullptr, name);
  return global ? global : askWine(lastInstance, name);
}

uint32_t dxgiFormatOf(VkFormat format) {
  if (format == VK_FORMAT_R16G16B16A16_SFLOAT) return 10;
  return format == VK_FORMAT_R8G8B8A8_UNORM ? 28 : format == VK_FORMAT_B8G8R8A8_UNORM ? 87 : 0;
}

VkExternalMemoryFeatureFlags featuresOf(uint32_t type, VkFormat format, VkImageTiling tiling) {
  if (!dxgiFormatOf(format) || tiling > VK_IMAGE_TILING_LINEAR) return 0;
  // The real driver imports host memory, but Wine 8 hides that from this query.
  if (type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT)
    return VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT;
  if (!(type & kWin32Types) || tiling != VK_IMAGE_TILING_OPTIMAL) return 0;
  if (type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_TEXTURE_BIT && machineHas("no-nt-import"))
    return 0;
  if (type == VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_TEXTURE_KMT_BIT && machineHas("no-kmt-import"))
    return 0;
  const bool opaque = type & kOpaqueTypes;
  const bool dedicated = opaque ? machineHas("dedicated-only") : type != kHeapType;
  return VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT |
         (opaque ? VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT : 0) |
         (dedicated ? VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT : 0);
}

extern "C" PFN_vkVoidFunction findVulkanFunction(VkInstance instance, const char* name) {
  return hooks.contains(name) ? hooks.at(name) : askWine(instance, name);
}

}  // namespace stand_in
