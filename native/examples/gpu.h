// The Vulkan that the producer and the consumer have in common. Their process's end cleans up.
#pragma once

#include <texscope.h>
#include <vulkan/vulkan.h>

[[noreturn]] inline void fail(const char* message) {
  fprintf(stderr, "%s\n", message);
  exit(1);
}

inline void check(VkResult result) {
  if (result == VK_SUCCESS) return;
  fprintf(stderr, "A Vulkan call returned %d.\n", result);
  exit(1);
}

inline void check(texscope_result result) {
  if (result != TEXSCOPE_OK) fail(texscope_describe(result));
}

struct Gpu {
  VkInstance instance;
  VkPhysicalDevice physical;
  VkPhysicalDeviceIDProperties ids{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
  VkDevice device;
  VkQueue queue;
  VkCommandBuffer commands;
  // The first family can copy on every driver that shares memory.
  static constexpr uint32_t kFamily = 0;
  VkImageAspectFlags aspects = VK_IMAGE_ASPECT_COLOR_BIT;

  // Opens the device that `exported` came from, or else the first.
  explicit Gpu(const texscope_texture* exported = nullptr, const void* features = nullptr) {
    VkApplicationInfo application{VK_STRUCTURE_TYPE_APPLICATION_INFO};
    application.apiVersion = VK_API_VERSION_1_1;
    const VkInstanceCreateInfo info{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0,
                                    &application};
    check(vkCreateInstance(&info, nullptr, &instance));
    choose(exported);

    const float priority = 1;
    const VkDeviceQueueCreateInfo queueInfo{
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, kFamily, 1, &priority};
    const char* extension = VK_KHR_EXTERNAL_MEMORY_FD_EXTENSION_NAME;
    const VkDeviceCreateInfo deviceInfo{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                        features,
                                        0,
                                        1,
                                        &queueInfo,
                                        0,
                                        nullptr,
                                        1,
                                        &extension};
    check(vkCreateDevice(physical, &deviceInfo, nullptr, &device));
    vkGetDeviceQueue(device, kFamily, 0, &queue);

    const VkCommandPoolCreateInfo poolInfo{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                           VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO};
    check(vkCreateCommandPool(device, &poolInfo, nullptr, &one.commandPool));
    one.commandBufferCount = 1;
    check(vkAllocateCommandBuffers(device, &one, &commands));
  }

  void choose(const texscope_texture* exported) {
    VkPhysicalDevice all[16];
    uint32_t count = 16;
    vkEnumeratePhysicalDevices(instance, &count, all);
    for (uint32_t i = 0; i < count; ++i) {
      VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &ids};
      vkGetPhysicalDeviceProperties2(physical = all[i], &properties);
      if (!exported || (!memcmp(ids.deviceUUID, exported->device_uuid, VK_UUID_SIZE) &&
                        !memcmp(ids.driverUUID, exported->driver_uuid, VK_UUID_SIZE))) {
        return;
      }
    }
    fail("No Vulkan device fits.");
  }

  uint32_t memoryType(uint32_t allowed, VkMemoryPropertyFlags needed) const {
    VkPhysicalDeviceMemoryProperties memory;
    vkGetPhysicalDeviceMemoryProperties(physical, &memory);
    for (uint32_t i = 0; i < memory.memoryTypeCount; ++i) {
      if ((allowed >> i & 1) && (memory.memoryTypes[i].propertyFlags & needed) == needed) return i;
    }
    fail("No memory type fits.");
  }

  // Both sides create the image from the same values.
  VkImage createImage(const texscope_texture& texture) const {
    const VkExternalMemoryImageCreateInfo external{
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr, texture.handle_type};
    const VkImageCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
                                 &external,
                                 texture.flags,
                                 VK_IMAGE_TYPE_2D,
                                 static_cast<VkFormat>(texture.format),
                                 {texture.width, texture.height, 1},
                                 texture.mips,
                                 texture.layers,
                                 VK_SAMPLE_COUNT_1_BIT,
                                 static_cast<VkImageTiling>(texture.tiling),
                                 texture.usage};
    VkImage image;
    check(vkCreateImage(device, &info, nullptr, &image));
    return image;
  }

  // `sharing` is the export or the import structure.
  VkDeviceMemory bindMemory(VkImage image, const texscope_texture& texture,
                            const void* sharing) const {
    const VkMemoryDedicatedAllocateInfo dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
                                                  sharing, image};
    const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                    texture.dedicated ? &dedicated : sharing,
                                    texture.allocation_size, texture.memory_type_index};
    VkDeviceMemory memory;
    check(vkAllocateMemory(device, &info, nullptr, &memory));
    check(vkBindImageMemory(device, image, memory, texture.offset));
    return memory;
  }

  // The import consumes the texture's fd.
  VkImage importImage(const texscope_texture& texture) const {
    const VkImage image = createImage(texture);
    const VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                         VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT,
                                         static_cast<int>(texture.handle)};
    bindMemory(image, texture, &import);
    return image;
  }

  uint8_t* createMappedBuffer(VkDeviceSize size, VkBuffer& buffer,
                              VkBufferUsageFlags usage = 0) const {
    const VkBufferCreateInfo info{
        VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, size,
        usage | VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    check(vkCreateBuffer(device, &info, nullptr, &buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    const VkMemoryAllocateInfo allocation{
        VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size,
        memoryType(needs.memoryTypeBits,
                   VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT)};
    VkDeviceMemory memory;
    check(vkAllocateMemory(device, &allocation, nullptr, &memory));
    check(vkBindBufferMemory(device, buffer, memory, 0));
    void* mapped;
    check(vkMapMemory(device, memory, 0, size, 0, &mapped));
    return static_cast<uint8_t*>(mapped);
  }

  // Takes the image from the other process, runs `work` on it, gives it back, and waits. Only the
  // very first use may start from UNDEFINED, which discards the pixels.
  template <class Work>
  void use(VkImage image, VkImageLayout found, Work work) const {
    const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    check(vkBeginCommandBuffer(commands, &begin));
    const bool fresh = found == VK_IMAGE_LAYOUT_UNDEFINED;
    barrier(image, found, fresh ? kFamily : VK_QUEUE_FAMILY_EXTERNAL, kFamily);
    work();
    barrier(image, VK_IMAGE_LAYOUT_GENERAL, kFamily, VK_QUEUE_FAMILY_EXTERNAL);
    check(vkEndCommandBuffer(commands));
    VkSubmitInfo submit{VK_STRUCTURE_TYPE_SUBMIT_INFO};
    submit.commandBufferCount = 1;
    submit.pCommandBuffers = &commands;
    check(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));
    check(vkQueueWaitIdle(queue));
  }

  void barrier(VkImage image, VkImageLayout from, uint32_t fromFamily, uint32_t toFamily) const {
    const VkAccessFlags any = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    const VkImageMemoryBarrier info{
        VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        nullptr,
        any,
        any,
        from,
        VK_IMAGE_LAYOUT_GENERAL,
        fromFamily,
        toFamily,
        image,
        {aspects, 0, VK_REMAINING_MIP_LEVELS, 0, VK_REMAINING_ARRAY_LAYERS}};
    const VkMemoryBarrier toHost{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, any,
                                 VK_ACCESS_HOST_READ_BIT};
    const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all | VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &toHost, 0, nullptr,
                         1, &info);
  }
};

inline VkBufferImageCopy wholeImage(const texscope_texture& texture) {
  return {0, 0, 0, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, {}, {texture.width, texture.height, 1}};
}
