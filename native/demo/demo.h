// The Vulkan that both sides of the fault demo need. All of it is correct, and the end of the
// process cleans up.
#pragma once

#include <volk.h>

#include "peer.h"

constexpr int kFrames = 6;
constexpr int kWidth = 480;
constexpr int kHeight = 270;
constexpr VkImageLayout kLayout = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkBufferImageCopy kWholeImage{
    0, 0, 0, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, {}, {kWidth, kHeight, 1}};
// The exit status on a machine that cannot run the demo.
constexpr int kNoDevice = 3;

inline void check(VkResult result) {
  if (result == VK_SUCCESS) return;
  char message[64];
  snprintf(message, sizeof message, "A Vulkan call returned %d", result);
  fail(message);
}

#ifdef _WIN32
constexpr auto kHandleType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT;
constexpr const char* kExtension = VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME;
using ImportInfo = VkImportMemoryWin32HandleInfoKHR;

inline ImportInfo importInfo(Handle handle) {
  return {VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR, nullptr, kHandleType, handle};
}

inline Handle exportMemory(VkDevice device, VkDeviceMemory memory) {
  const VkMemoryGetWin32HandleInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_WIN32_HANDLE_INFO_KHR,
                                           nullptr, memory, kHandleType};
  Handle handle;
  check(vkGetMemoryWin32HandleKHR(device, &info, &handle));
  return handle;
}

// An NT handle stays the importer's to close.
inline void closeImported(Handle handle) { closeHandle(handle); }
#else
constexpr auto kHandleType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
constexpr const char* kExtension = VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME;
using ImportInfo = VkImportMemoryFdInfoKHR;

inline ImportInfo importInfo(Handle handle) {
  return {VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr, kHandleType, handle};
}

inline Handle exportMemory(VkDevice device, VkDeviceMemory memory) {
  const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, memory,
                                  kHandleType};
  Handle handle;
  check(vkGetMemoryFdKHR(device, &info, &handle));
  return handle;
}

// The import has consumed the fd.
inline void closeImported(Handle) {}
#endif

// What the producer tells the consumer of its image. It should have told the format too.
struct Offer {
  Handle handle;
  VkPhysicalDeviceIDProperties ids;
  VkDeviceSize size;
  uint32_t memoryType;
};

// All but the format.
inline VkImageCreateInfo sharedImageInfo() {
  static const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr, kHandleType};
  VkImageCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, &external};
  info.imageType = VK_IMAGE_TYPE_2D;
  info.extent = kWholeImage.imageExtent;
  info.mipLevels = info.arrayLayers = 1;
  info.samples = VK_SAMPLE_COUNT_1_BIT;
  info.usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  return info;
}

struct Buffer {
  VkBuffer buffer;
  uint8_t* texels;
};

struct Gpu {
  VkPhysicalDevice physical;
  VkPhysicalDeviceIDProperties ids{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
  VkDevice device;
  VkQueue queue;
  VkCommandBuffer commands;
  VkFence fence;
  const VkSubmitInfo submit{
      VK_STRUCTURE_TYPE_SUBMIT_INFO, nullptr, 0, nullptr, nullptr, 1, &commands};
  // The first family can copy on every driver that shares memory.
  static constexpr uint32_t kFamily = 0;

  // Opens the device that `offer` came from, or else the first that can share memory.
  explicit Gpu(const Offer* offer = nullptr) {
    VkApplicationInfo application{VK_STRUCTURE_TYPE_APPLICATION_INFO};
    application.apiVersion = VK_API_VERSION_1_1;
    const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0,
                                    &application};
    VkInstance instance;
    if (volkInitialize() != VK_SUCCESS ||
        vkCreateInstance(&info, nullptr, &instance) != VK_SUCCESS) {
      fail("There is no Vulkan 1.1 driver", kNoDevice);
    }
    volkLoadInstance(instance);
    VkPhysicalDevice all[16];
    uint32_t count = 16;
    if (vkEnumeratePhysicalDevices(instance, &count, all) < 0) count = 0;
    uint32_t tried = 0;
    while (tried < count && !open(all[tried], offer)) ++tried;
    if (tried == count) fail("No Vulkan device can share memory between processes", kNoDevice);
    volkLoadDevice(device);
    vkGetDeviceQueue(device, kFamily, 0, &queue);

    const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                       VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO};
    check(vkCreateCommandPool(device, &pool, nullptr, &one.commandPool));
    one.commandBufferCount = 1;
    check(vkAllocateCommandBuffers(device, &one, &commands));
    const VkFenceCreateInfo unsignalled{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    check(vkCreateFence(device, &unsignalled, nullptr, &fence));
  }

  bool open(VkPhysicalDevice candidate, const Offer* offer) {
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &ids};
    vkGetPhysicalDeviceProperties2(physical = candidate, &properties);
    if (properties.properties.apiVersion < VK_API_VERSION_1_1) return false;
    if (offer && (memcmp(ids.deviceUUID, offer->ids.deviceUUID, VK_UUID_SIZE) ||
                  memcmp(ids.driverUUID, offer->ids.driverUUID, VK_UUID_SIZE))) {
      return false;
    }
    const float priority = 1;
    const VkDeviceQueueCreateInfo queues{
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, kFamily, 1, &priority};
    const VkDeviceCreateInfo info{
        VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, nullptr, 0, 1, &queues, 0, nullptr, 1, &kExtension};
    return vkCreateDevice(physical, &info, nullptr, &device) == VK_SUCCESS;
  }

  uint32_t memoryType(uint32_t allowed, VkMemoryPropertyFlags needed) const {
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(physical, &memory);
    for (uint32_t i = 0; i < memory.memoryTypeCount; ++i) {
      const VkMemoryPropertyFlags flags = memory.memoryTypes[i].propertyFlags;
      if ((allowed >> i & 1) && (flags & needed) == needed) return i;
    }
    fail("No memory type fits");
  }

  // `sharing` is the export or the import structure.
  VkDeviceMemory bindMemory(VkImage image, const Offer& offer, const void* sharing) const {
    const VkMemoryDedicatedAllocateInfo dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
                                                  sharing, image};
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &dedicated, offer.size,
                                    offer.memoryType};
    VkDeviceMemory memory;
    check(vkAllocateMemory(device, &info, nullptr, &memory));
    check(vkBindImageMemory(device, image, memory, 0));
    return memory;
  }

  // Room for one frame, which the processor can reach.
  Buffer createBuffer() const {
    const VkBufferCreateInfo info{
        VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, 4 * kWidth * kHeight,
        VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    VkBuffer buffer;
    check(vkCreateBuffer(device, &info, nullptr, &buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    const auto mappable =
        VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    const VkMemoryAllocateInfo allocation{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr,
                                          needs.size, memoryType(needs.memoryTypeBits, mappable)};
    VkDeviceMemory memory;
    check(vkAllocateMemory(device, &allocation, nullptr, &memory));
    check(vkBindBufferMemory(device, buffer, memory, 0));
    void* mapped;
    check(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, &mapped));
    return {buffer, static_cast<uint8_t*>(mapped)};
  }

  // Begins the commands, and takes the image from the other process. At `first` nobody has had it.
  void acquire(VkImage image, bool first = false) const {
    const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    check(vkBeginCommandBuffer(commands, &begin));
    if (first)
      barrier(image, VK_IMAGE_LAYOUT_UNDEFINED, kFamily, kFamily);
    else
      barrier(image, kLayout, VK_QUEUE_FAMILY_EXTERNAL, kFamily);
  }

  // Gives the image back, and ends the commands.
  void release(VkImage image) const {
    barrier(image, kLayout, kFamily, VK_QUEUE_FAMILY_EXTERNAL);
    check(vkEndCommandBuffer(commands));
  }

  void waitUntilFinished() const {
    check(vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX));
    check(vkResetFences(device, 1, &fence));
  }

  void barrier(VkImage image, VkImageLayout from, uint32_t fromFamily, uint32_t toFamily) const {
    const VkAccessFlags any = VK_ACCESS_TRANSFER_READ_BIT | VK_ACCESS_TRANSFER_WRITE_BIT;
    const VkImageMemoryBarrier info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                    nullptr,
                                    any,
                                    any,
                                    from,
                                    kLayout,
                                    fromFamily,
                                    toFamily,
                                    image,
                                    {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all, 0, 0, nullptr, 0, nullptr, 1, &info);
  }
};
