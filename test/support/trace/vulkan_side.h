// Plain Vulkan for one side of a share. It does what it is told, right or wrong.
#pragma once

#include <vulkan/vulkan.h>

#include <cstdio>
#include <cstring>
#include <vector>

#include "options.h"

inline void check(bool succeeded, const char* what) {
  if (succeeded) return;
  printf("failed: %s\n", what);
  exit(3);
}

#define CHECK(call) check((call) == VK_SUCCESS, #call)
#define DEVICE_CALL(name) reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr(device, #name))

struct Staging {
  VkBuffer buffer;
  VkDeviceMemory memory;
  uint8_t* bytes;
};

class VulkanSide {
 public:
  const Options options;
  const VkExternalMemoryHandleTypeFlagBits handleType =
      options.number("type", VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT);
  const VkExtent3D extent{options.number("width", 250u), options.number("height", 250u), 1};
  const VkFormat format = options.number("format", VK_FORMAT_R8G8B8A8_UNORM);
  // Vulkan 1.3's forms of the barriers, copies and submits, and all of the device's features.
  const bool modern = options.has("modern");
  // The device's allocator, for a program that makes the driver run out of memory.
  static inline const VkAllocationCallbacks* allocator = nullptr;
  VkInstance instance;
  VkPhysicalDevice physical = nullptr;
  VkDevice device;
  VkQueue queue;
  VkCommandPool pool;
  VkCommandBuffer commands;
  Staging staging;

  explicit VulkanSide(const Options& given) : options(given) {
    const VkApplicationInfo application{.sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                        .apiVersion = VK_API_VERSION_1_3};
    const char* debugUtils = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    const VkInstanceCreateInfo info{.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                    .pApplicationInfo = &application,
                                    .enabledExtensionCount = 1,
                                    .ppEnabledExtensionNames = &debugUtils};
    CHECK(vkCreateInstance(&info, nullptr, &instance));
    chooseDevice();
    createDevice();
    const VkCommandPoolCreateInfo poolInfo{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                           VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    CHECK(vkCreateCommandPool(device, &poolInfo, nullptr, &pool));
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                          pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    CHECK(vkAllocateCommandBuffers(device, &one, &commands));
    staging.buffer = createBuffer(texelBytes(), nullptr);
    CHECK(allocate(texelBytes() + 4096, nullptr, VK_NULL_HANDLE, &staging.memory, 0));
    CHECK(vkBindBufferMemory(device, staging.buffer, staging.memory, 0));
    CHECK(vkMapMemory(device, staging.memory, 0, VK_WHOLE_SIZE, 0,
                      reinterpret_cast<void**>(&staging.bytes)));
  }

  ~VulkanSide() {
    vkDestroyBuffer(device, staging.buffer, nullptr);
    vkFreeMemory(device, staging.memory, nullptr);
    vkDestroyCommandPool(device, pool, nullptr);
    vkDestroyDevice(device, allocator);
    vkDestroyInstance(instance, nullptr);
  }

  size_t texelBytes() const { return size_t{extent.width} * extent.height * 4; }
  bool isVideo() const { return format == VK_FORMAT_G8_B8R8_2PLANE_420_UNORM; }

  VkImageCreateInfo imageInfo() const {
    return {.sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
            .flags = options.number("flags"),
            .imageType = VK_IMAGE_TYPE_2D,
            .format = format,
            .extent = extent,
            .mipLevels = options.number("mips", 1u),
            .arrayLayers = options.number("layers", 1u),
            .samples = options.number("samples", VK_SAMPLE_COUNT_1_BIT),
            .tiling = options.number("tiling", VK_IMAGE_TILING_OPTIMAL),
            .usage = options.number("usage", 0x7u)};
  }

  // Null if the driver refuses.
  VkImage createImage(bool external = true) {
    VkImageCreateInfo info = imageInfo();
    VkExternalMemoryImageCreateInfo declaration{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO,
                                                nullptr, handleType};
    if (external && options.number("external", 1)) info.pNext = &declaration;
    const VkSubresourceLayout planes[] = {{.rowPitch = options.number<uint64_t>("pitch")},
                                          {.offset = options.number<uint64_t>("chromaOffset"),
                                           .rowPitch = options.number<uint64_t>("chromaPitch")}};
    const uint64_t modifier = options.number<uint64_t>("modifier");
    const VkImageDrmFormatModifierExplicitCreateInfoEXT exact{
        VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, modifier,
        isVideo() ? 2u : 1u, planes};
    const VkImageDrmFormatModifierListCreateInfoEXT list{
        VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT, nullptr, 1, &modifier};
    if (external && options.has("modifier")) {
      info.tiling = VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT;
      declaration.pNext = options.has("pitch") ? static_cast<const void*>(&exact) : &list;
    }
    VkImage image;
    if (vkCreateImage(device, &info, nullptr, &image) != VK_SUCCESS) return VK_NULL_HANDLE;
    const std::string name = options.text("name");
    const VkDebugUtilsObjectNameInfoEXT label{VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
                                              nullptr, VK_OBJECT_TYPE_IMAGE,
                                              reinterpret_cast<uint64_t>(image), name.c_str()};
    if (!name.empty()) {
      reinterpret_cast<PFN_vkSetDebugUtilsObjectNameEXT>(
          vkGetInstanceProcAddr(instance, "vkSetDebugUtilsObjectNameEXT"))(device, &label);
    }
    return image;
  }

  VkBuffer createBuffer(VkDeviceSize size, const void* chain, VkBufferUsageFlags usage = 0) {
    const VkBufferCreateInfo info{
        VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, chain, 0, size,
        usage | VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    VkBuffer buffer;
    CHECK(vkCreateBuffer(device, &info, nullptr, &buffer));
    return buffer;
  }

  VkDeviceSize sizeOf(VkImage image) const {
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(device, image, &needs);
    return needs.size;
  }

  VkResult allocate(VkDeviceSize size, const void* chain, VkImage dedicatedTo,
                    VkDeviceMemory* memory, uint32_t type) {
    const VkMemoryDedicatedAllocateInfo dedication{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
                                                   chain, dedicatedTo};
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                    dedicatedTo ? &dedication : chain, size, type};
    return vkAllocateMemory(device, &info, nullptr, memory);
  }

  VkDeviceMemory allocateExportable(VkDeviceSize size, VkImage dedicatedTo) {
    const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                                nullptr, handleType};
    VkDeviceMemory memory;
    CHECK(allocate(size, &exportable, dedicatedTo, &memory, options.number("memoryType")));
    return memory;
  }

  int exportFd(VkDeviceMemory memory) {
    const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, memory,
                                    handleType};
    int fd;
    CHECK(DEVICE_CALL(vkGetMemoryFdKHR)(device, &info, &fd));
    return fd;
  }

  void begin() {
    const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK(vkBeginCommandBuffer(commands, &info));
  }

  void barrier(VkImage image, VkImageLayout from, VkImageLayout to,
               uint32_t fromFamily = VK_QUEUE_FAMILY_IGNORED,
               uint32_t toFamily = VK_QUEUE_FAMILY_IGNORED) {
    const VkImageSubresourceRange all{VK_IMAGE_ASPECT_COLOR_BIT, 0, VK_REMAINING_MIP_LEVELS, 0,
                                      VK_REMAINING_ARRAY_LAYERS};
    const VkPipelineStageFlags stages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkAccessFlags access = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    if (modern) {
      const VkImageMemoryBarrier2 second{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER_2,
                                         nullptr,
                                         stages,
                                         access,
                                         stages,
                                         access,
                                         from,
                                         to,
                                         fromFamily,
                                         toFamily,
                                         image,
                                         all};
      const VkDependencyInfo info{.sType = VK_STRUCTURE_TYPE_DEPENDENCY_INFO,
                                  .imageMemoryBarrierCount = 1,
                                  .pImageMemoryBarriers = &second};
      return vkCmdPipelineBarrier2(commands, &info);
    }
    const VkImageMemoryBarrier first{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                     nullptr,
                                     access,
                                     access,
                                     from,
                                     to,
                                     fromFamily,
                                     toFamily,
                                     image,
                                     all};
    vkCmdPipelineBarrier(commands, stages, stages, 0, 0, nullptr, 0, nullptr, 1, &first);
  }

  // The first plane of mip level 0, to or from a buffer.
  void copy(VkImage image, VkImageLayout layout, VkBuffer buffer, bool toImage,
            uint32_t rowLength = 0) {
    const VkImageAspectFlags aspect =
        isVideo() ? VK_IMAGE_ASPECT_PLANE_0_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    const VkBufferImageCopy region{0, rowLength, 0, {aspect, 0, 0, 1}, {}, extent};
    if (toImage) return vkCmdCopyBufferToImage(commands, buffer, image, layout, 1, &region);
    if (!modern) return vkCmdCopyImageToBuffer(commands, image, layout, buffer, 1, &region);
    const VkBufferImageCopy2 second{VK_STRUCTURE_TYPE_BUFFER_IMAGE_COPY_2,
                                    nullptr,
                                    0,
                                    rowLength,
                                    0,
                                    region.imageSubresource,
                                    {},
                                    extent};
    const VkCopyImageToBufferInfo2 info{
        VK_STRUCTURE_TYPE_COPY_IMAGE_TO_BUFFER_INFO_2, nullptr, image, layout, buffer, 1, &second};
    vkCmdCopyImageToBuffer2(commands, &info);
  }

  void submit(VkSemaphore wait = VK_NULL_HANDLE, VkSemaphore signal = VK_NULL_HANDLE) {
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkSubmitInfo first{VK_STRUCTURE_TYPE_SUBMIT_INFO,
                             nullptr,
                             wait ? 1u : 0u,
                             &wait,
                             &stage,
                             1,
                             &commands,
                             signal ? 1u : 0u,
                             &signal};
    const VkCommandBufferSubmitInfo entry{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                          commands};
    const VkSubmitInfo2 second{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO_2,
                               .commandBufferInfoCount = 1,
                               .pCommandBufferInfos = &entry};
    CHECK(modern ? vkQueueSubmit2(queue, 1, &second, nullptr)
                 : vkQueueSubmit(queue, 1, &first, nullptr));
    CHECK(vkQueueWaitIdle(queue));
  }

  void finish(VkSemaphore wait = VK_NULL_HANDLE, VkSemaphore signal = VK_NULL_HANDLE) {
    CHECK(vkEndCommandBuffer(commands));
    submit(wait, signal);
  }

 private:
  void chooseDevice() {
    VkPhysicalDevice all[8];
    uint32_t count = 8;
    vkEnumeratePhysicalDevices(instance, &count, all);
    for (uint32_t i = 0; i < count; ++i) {
      VkPhysicalDeviceProperties properties;
      vkGetPhysicalDeviceProperties(all[i], &properties);
      if (strstr(properties.deviceName, options.text("device", "llvmpipe").c_str()))
        physical = all[i];
    }
    check(physical, "finding the device");
  }

  void createDevice() {
    uint32_t count = 0;
    vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, nullptr);
    std::vector<VkExtensionProperties> offered(count);
    vkEnumerateDeviceExtensionProperties(physical, nullptr, &count, offered.data());
    std::vector<const char*> names;
    for (const auto& [name, version] : offered) {
      for (const char* wanted : {"external_memory_", "external_semaphore_", "timeline_semaphore",
                                 "drm_format_modifier", "keyed_mutex", "push_descriptor"}) {
        if (strstr(name, wanted) && !options.has("noExtensions")) names.push_back(name);
      }
    }
    const float priority = 1;
    const VkDeviceQueueCreateInfo queueInfo{
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    VkPhysicalDeviceVulkan13Features newest{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_3_FEATURES};
    VkPhysicalDeviceVulkan12Features newer{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
                                           &newest};
    VkPhysicalDeviceFeatures2 features{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_FEATURES_2, &newer};
    if (modern) vkGetPhysicalDeviceFeatures2(physical, &features);
    const VkDeviceCreateInfo info{.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                  .pNext = modern ? &features : nullptr,
                                  .queueCreateInfoCount = 1,
                                  .pQueueCreateInfos = &queueInfo,
                                  .enabledExtensionCount = static_cast<uint32_t>(names.size()),
                                  .ppEnabledExtensionNames = names.data()};
    CHECK(vkCreateDevice(physical, &info, allocator, &device));
    vkGetDeviceQueue(device, 0, 0, &queue);
  }
};
