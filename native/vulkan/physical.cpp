#include "vulkan/physical.h"

#include <algorithm>

namespace texscope::vulkan {
namespace {

constexpr std::string_view kWantedExtensions[] = {
    "VK_KHR_external_memory_fd",
    "VK_KHR_external_memory_win32",
    "VK_KHR_win32_keyed_mutex",
    "VK_EXT_external_memory_dma_buf",
    "VK_EXT_image_drm_format_modifier",
    "VK_KHR_image_format_list",
    "VK_EXT_4444_formats",
    "VK_EXT_ycbcr_2plane_444_formats",
    "VK_EXT_queue_family_foreign",
    "VK_EXT_external_memory_host",
    "VK_EXT_external_memory_metal",
    "VK_EXT_metal_objects",
    "VK_KHR_portability_subset",
    "VK_KHR_external_semaphore_fd",
    "VK_KHR_external_semaphore_win32",
    "VK_KHR_timeline_semaphore",
    "VK_NV_external_memory",
    "VK_NV_external_memory_win32",
    "VK_NV_dedicated_allocation",
    "VK_NV_win32_keyed_mutex",
};

std::vector<std::string> deviceExtensions(VkPhysicalDevice device) {
  std::vector<std::string> names;
  for (const auto& extension : enumerate<VkExtensionProperties>([&](uint32_t* count, auto* items) {
         vkEnumerateDeviceExtensionProperties(device, nullptr, count, items);
       })) {
    names.push_back(extension.extensionName);
  }
  return names;
}

const char* typeName(VkPhysicalDeviceType type) {
  constexpr const char* kNames[] = {"unknown", "integrated", "discrete", "virtual", "software"};
  return kNames[static_cast<size_t>(type) < std::size(kNames) ? type : 0];
}

std::string versionText(uint32_t version) {
  return std::to_string(VK_API_VERSION_MAJOR(version)) + "." +
         std::to_string(VK_API_VERSION_MINOR(version)) + "." +
         std::to_string(VK_API_VERSION_PATCH(version));
}

std::optional<uint32_t> graphicsFamily(VkPhysicalDevice device) {
  const auto families = enumerate<VkQueueFamilyProperties>([&](uint32_t* count, auto* items) {
    vkGetPhysicalDeviceQueueFamilyProperties(device, count, items);
  });
  for (uint32_t index = 0; index < families.size(); ++index) {
    if (families[index].queueFlags & VK_QUEUE_GRAPHICS_BIT) return index;
  }
  return {};
}

void describeMemory(VkPhysicalDevice device, Adapter& adapter) {
  VkPhysicalDeviceMemoryProperties memory;
  vkGetPhysicalDeviceMemoryProperties(device, &memory);
  for (const VkMemoryType& type : std::span(memory.memoryTypes, memory.memoryTypeCount)) {
    adapter.memoryTypes.push_back({type.propertyFlags, type.heapIndex});
  }
  for (const VkMemoryHeap& heap : std::span(memory.memoryHeaps, memory.memoryHeapCount)) {
    adapter.memoryHeaps.push_back({heap.flags, static_cast<Size>(heap.size)});
  }
}

}  // namespace

Physical::Physical(VkPhysicalDevice device) : handle(device) {
  VkPhysicalDeviceProperties basic;
  vkGetPhysicalDeviceProperties(device, &basic);
  adapter.name = basic.deviceName;
  adapter.type = typeName(basic.deviceType);
  adapter.apiVersion = versionText(basic.apiVersion);
  adapter.maxExtent = basic.limits.maxImageDimension2D;
  if (basic.apiVersion < VK_API_VERSION_1_1) {
    throw Error("no-driver", adapter.name + " offers Vulkan " + adapter.apiVersion + ", not 1.1");
  }
  const std::optional<uint32_t> family = graphicsFamily(device);
  if (!family) throw Error("no-driver", adapter.name + " has no graphics queue");
  queueFamily = *family;

  const std::vector<std::string> offered = deviceExtensions(device);
  auto offers = [&](std::string_view name) { return std::ranges::count(offered, name) > 0; };
  for (std::string_view name : kWantedExtensions) {
    if (offers(name)) adapter.extensions.emplace_back(name);
  }

  VkPhysicalDeviceIDProperties ids{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceExternalMemoryHostPropertiesEXT host{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
  auto query = [device](void* part) {
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, part};
    vkGetPhysicalDeviceProperties2(device, &properties);
  };
  query(&ids);
  if (offers(VK_KHR_DRIVER_PROPERTIES_EXTENSION_NAME)) query(&driver);
  if (offers(VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME)) query(&host);
  adapter.deviceUuid = hexBytes(ids.deviceUUID);
  adapter.driverUuid = hexBytes(ids.driverUUID);
  if (ids.deviceLUIDValid) adapter.luid = hexBytes(ids.deviceLUID);
  adapter.driver = std::string(driver.driverName) + (*driver.driverName ? " " : "") +
                   (*driver.driverInfo ? driver.driverInfo : versionText(basic.driverVersion));
  hostPointerAlignment = host.minImportedHostPointerAlignment;

  VkPhysicalDeviceSamplerYcbcrConversionFeatures video{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SAMPLER_YCBCR_CONVERSION_FEATURES};
  VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &video};
  vkGetPhysicalDeviceFeatures2(device, &features);
  ycbcr = video.samplerYcbcrConversion;
  describeMemory(device, adapter);
}

bool Physical::has(std::string_view extension) const {
  return std::ranges::count(adapter.extensions, extension) > 0;
}

std::optional<uint32_t> Physical::memoryType(uint32_t allowed, VkMemoryPropertyFlags needed,
                                             VkMemoryPropertyFlags preferred) const {
  for (const VkMemoryPropertyFlags flags : {needed | preferred, needed}) {
    for (uint32_t index = 0; index < adapter.memoryTypes.size(); ++index) {
      if ((allowed >> index & 1) && (adapter.memoryTypes[index].flags & flags) == flags)
        return index;
    }
  }
  return {};
}

}  // namespace texscope::vulkan
