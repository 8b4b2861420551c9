// One side of a producer and a consumer, with the helpers that such a program would have.
#pragma once

#include <functional>

#include "link.h"
#include "vulkan_side.h"

constexpr VkImageLayout kUndefined = VK_IMAGE_LAYOUT_UNDEFINED, kGeneral = VK_IMAGE_LAYOUT_GENERAL;
constexpr uint32_t kOwnFamily = 0, kExternal = VK_QUEUE_FAMILY_EXTERNAL;
constexpr VkImageSubresourceRange kFirstLayer{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
constexpr VkClearColorValue kWhite{{1, 1, 1, 1}};
constexpr uint64_t kForever = ~uint64_t{0};

struct Texture {
  VkImage image = VK_NULL_HANDLE;
  VkDeviceMemory memory = VK_NULL_HANDLE;
};

// What a submit waits for and signals. A value counts only for a timeline.
struct Signals {
  VkFence fence = VK_NULL_HANDLE;
  VkSemaphore wait = VK_NULL_HANDLE;
  uint64_t waitValue = 0;
  VkSemaphore signal = VK_NULL_HANDLE;
  uint64_t signalValue = 0;
};

class Gpu : public VulkanSide {
 public:
  const Link link;
  // Makes the one mistake of its scenario.
  const bool wrong = options.has("wrong");
  // Chooses among the ways in which a scenario can do its work.
  std::string way = options.text("way");

  Gpu(const Options& given, Link peer) : VulkanSide(given), link(peer) {}

  ~Gpu() {
    vkDeviceWaitIdle(device);
    for (; !cleanups_.empty(); cleanups_.pop_back()) cleanups_.back()();
  }

  void tell() const { link.send(1); }
  void hear() const { check(link.receive(), "hearing from the other side"); }

  // Destroys the object before the device.
  template <class Handle, class Destroy>
  Handle keep(Handle handle, Destroy destroy) {
    cleanups_.push_back([=, this] { destroy(device, handle, nullptr); });
    return handle;
  }

  template <class Handle, class Info>
  Handle create(VkResult (*make)(VkDevice, const Info*, const VkAllocationCallbacks*, Handle*),
                void (*destroy)(VkDevice, Handle, const VkAllocationCallbacks*), const Info& info) {
    Handle handle;
    CHECK(make(device, &info, nullptr, &handle));
    return keep(handle, destroy);
  }

  Texture keep(Texture texture) {
    return {keep(texture.image, vkDestroyImage), keep(texture.memory, vkFreeMemory)};
  }

  void destroy(Texture texture) {
    vkDestroyImage(device, texture.image, nullptr);
    vkFreeMemory(device, texture.memory, nullptr);
  }

  void sendMemory(VkDeviceMemory memory, VkDeviceSize size) {
    const int fd = exportFd(memory);
    link.send(size, fd);
    close(fd);
  }

  // Null if the driver refuses.
  VkDeviceMemory importMemory(int fd, VkDeviceSize size) {
    const VkImportMemoryFdInfoKHR info{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                       handleType, fd};
    VkDeviceMemory memory;
    return allocate(size, &info, VK_NULL_HANDLE, &memory, 0) == VK_SUCCESS ? memory : nullptr;
  }

  VkDeviceMemory receiveMemory() {
    int fd = -1;
    const VkDeviceSize size = link.receive(&fd);
    return importMemory(fd, size);
  }

  Texture bound(VkImage image, VkDeviceMemory memory, VkDeviceSize offset = 0) {
    CHECK(vkBindImageMemory(device, image, memory, offset));
    return {image, memory};
  }

  Texture newExportable() {
    const VkImage image = createImage();
    return bound(image, allocateExportable(sizeOf(image), VK_NULL_HANDLE));
  }

  Texture sendTexture() {
    const Texture texture = newExportable();
    sendMemory(texture.memory, sizeOf(texture.image));
    return texture;
  }

  Texture receiveTexture() { return bound(createImage(), receiveMemory()); }

  VkImage exportImage() { return keep(sendTexture()).image; }
  VkImage importImage() { return keep(receiveTexture()).image; }

  VkImage newPrivateImage(VkImageCreateInfo info) {
    const VkImage image = create(vkCreateImage, vkDestroyImage, info);
    VkDeviceMemory memory;
    CHECK(allocate(sizeOf(image), nullptr, VK_NULL_HANDLE, &memory, 0));
    return bound(image, keep(memory, vkFreeMemory)).image;
  }

  VkImageView viewOf(VkImage image, VkImageAspectFlags aspect = VK_IMAGE_ASPECT_COLOR_BIT) {
    return create(vkCreateImageView, vkDestroyImageView,
                  {.sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
                   .image = image,
                   .viewType = VK_IMAGE_VIEW_TYPE_2D,
                   .format = format,
                   .subresourceRange = {aspect, 0, 1, 0, 1}});
  }

  VkFence newFence() {
    return create(vkCreateFence, vkDestroyFence, {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO});
  }

  VkSemaphore newSemaphore(VkSemaphoreType kind, bool exportable = false) {
    const VkExportSemaphoreCreateInfo exported{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                               nullptr, kSemaphoreFd};
    const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO,
                                         exportable ? &exported : nullptr, kind};
    return create(vkCreateSemaphore, vkDestroySemaphore,
                  {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type});
  }

  VkSemaphore sendSemaphore(VkSemaphore semaphore) {
    const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                       semaphore, kSemaphoreFd};
    int fd;
    CHECK(DEVICE_CALL(vkGetSemaphoreFdKHR)(device, &info, &fd));
    link.send(1, fd);
    close(fd);
    return semaphore;
  }

  VkSemaphore receiveSemaphore(VkSemaphore semaphore, VkSemaphoreImportFlags flags = 0) {
    VkImportSemaphoreFdInfoKHR info{VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR, nullptr,
                                    semaphore, flags, kSemaphoreFd};
    link.receive(&info.fd);
    CHECK(DEVICE_CALL(vkImportSemaphoreFdKHR)(device, &info));
    return semaphore;
  }

  void acquire(VkImage image, VkImageLayout from = kGeneral, VkImageLayout to = kGeneral) {
    barrier(image, from, to, kExternal, kOwnFamily);
  }

  void release(VkImage image, VkImageLayout from = kGeneral, VkImageLayout to = kGeneral) {
    barrier(image, from, to, kOwnFamily, kExternal);
  }

  void imageBarrier(VkImage image, const VkImageSubresourceRange& range, VkImageLayout from,
                    VkImageLayout to, uint32_t fromFamily = VK_QUEUE_FAMILY_IGNORED,
                    uint32_t toFamily = VK_QUEUE_FAMILY_IGNORED) {
    const VkImageMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                       .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
                                       .dstAccessMask = kAnyAccess,
                                       .oldLayout = from,
                                       .newLayout = to,
                                       .srcQueueFamilyIndex = fromFamily,
                                       .dstQueueFamilyIndex = toFamily,
                                       .image = image,
                                       .subresourceRange = range};
    vkCmdPipelineBarrier(commands, kAllStages, kAllStages, 0, 0, nullptr, 0, nullptr, 1, &barrier);
  }

  // Records a whole frame: it takes the image, clears it and gives it up.
  void paint(VkImage image, bool first = true) {
    begin();
    first ? barrier(image, kUndefined, kGeneral) : acquire(image);
    vkCmdClearColorImage(commands, image, kGeneral, &kWhite, 1, &kFirstLayer);
    release(image);
  }

  // Records the same for a copy of the image into the staging buffer.
  void readBack(VkImage image) {
    begin();
    acquire(image);
    copy(image, kGeneral, staging.buffer, false);
    release(image);
  }

  VkResult trySubmit(const Signals& sync) {
    const VkTimelineSemaphoreSubmitInfo values{VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                               nullptr,
                                               sync.wait ? 1u : 0u,
                                               &sync.waitValue,
                                               sync.signal ? 1u : 0u,
                                               &sync.signalValue};
    const VkSubmitInfo info{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .pNext = sync.waitValue || sync.signalValue ? &values : nullptr,
                            .waitSemaphoreCount = sync.wait ? 1u : 0u,
                            .pWaitSemaphores = &sync.wait,
                            .pWaitDstStageMask = &kAllStages,
                            .commandBufferCount = 1,
                            .pCommandBuffers = &commands,
                            .signalSemaphoreCount = sync.signal ? 1u : 0u,
                            .pSignalSemaphores = &sync.signal};
    return vkQueueSubmit(queue, 1, &info, sync.fence);
  }

  // Submits the commands without waiting for them, and takes a fresh command buffer.
  void launch(const Signals& sync = {}) {
    CHECK(vkEndCommandBuffer(commands));
    CHECK(trySubmit(sync));
    commands = newCommands(VK_COMMAND_BUFFER_LEVEL_PRIMARY);
  }

  VkCommandBuffer newCommands(VkCommandBufferLevel level) {
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                          pool, level, 1};
    VkCommandBuffer fresh;
    CHECK(vkAllocateCommandBuffers(device, &one, &fresh));
    return fresh;
  }

  VkResult waitFor(VkSemaphore timeline, uint64_t value, uint64_t timeout = kForever) {
    const VkSemaphoreWaitInfo info{
        VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &timeline, &value};
    return vkWaitSemaphores(device, &info, timeout);
  }

  static constexpr VkPipelineStageFlags kAllStages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  static constexpr VkAccessFlags kAnyAccess =
      VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;

 private:
  static constexpr auto kSemaphoreFd = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;

  std::vector<std::function<void()>> cleanups_;
};
