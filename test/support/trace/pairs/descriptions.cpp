// Mistakes in how one side describes its memory, its images or a barrier.
#include <sys/mman.h>

#include "scenario.h"

namespace {

constexpr VkDeviceSize kSecondImage = 1 << 19;

const Scenario kExportInfo{
    "export-info",
    [](Gpu& gpu) {
      const VkImage image = gpu.createImage();
      const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                                  nullptr, gpu.handleType};
      VkDeviceMemory memory;
      const void* chain = gpu.wrong ? nullptr : &exportable;
      CHECK(gpu.allocate(gpu.sizeOf(image), chain, nullptr, &memory, 0));
      gpu.keep(gpu.bound(image, memory));
      const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr, memory,
                                      gpu.handleType};
      const VkDevice device = gpu.device;
      int fd = -1;
      DEVICE_CALL(vkGetMemoryFdKHR)(device, &info, &fd);
      gpu.link.send(gpu.sizeOf(image), fd);
      if (fd >= 0) close(fd);
    },
    [](Gpu& gpu) {
      if (const auto memory = gpu.receiveMemory()) gpu.keep(gpu.bound(gpu.createImage(), memory));
    }};

// The mistake is in the release: its source family, or its aspect.
const Scenario kRelease{"release",
                        [](Gpu& gpu) {
                          const VkImage image = gpu.exportImage();
                          VkImageSubresourceRange range = kFirstLayer;
                          uint32_t family = kOwnFamily;
                          if (gpu.wrong && gpu.way == "family") family = VK_QUEUE_FAMILY_IGNORED;
                          if (gpu.wrong && gpu.way == "aspect") {
                            range.aspectMask = VK_IMAGE_ASPECT_DEPTH_BIT;
                          }
                          gpu.begin();
                          gpu.barrier(image, kUndefined, kGeneral);
                          gpu.copy(image, kGeneral, gpu.staging.buffer, true);
                          gpu.imageBarrier(image, range, kGeneral, kGeneral, family, kExternal);
                          gpu.finish();
                          gpu.tell();
                        },
                        readWhenTold};

// The mistake is an address or a size off the alignment.
void importHostMemory(Gpu& gpu, int fd) {
  auto* pages =
      static_cast<char*>(mmap(nullptr, kSecondImage, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
  close(fd);
  const VkImportMemoryHostPointerInfoEXT import{
      VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, gpu.handleType,
      pages + (gpu.wrong && gpu.way == "pointer" ? 64 : 0)};
  const VkDeviceSize size = kSecondImage / 2 + (gpu.wrong && gpu.way == "size" ? 100 : 0);
  VkDeviceMemory memory;
  if (gpu.allocate(size, &import, VK_NULL_HANDLE, &memory, 0) != VK_SUCCESS) return;
  gpu.keep(gpu.bound(gpu.createImage(), memory));
}

const Scenario kHostMemory{"host-memory",
                           [](Gpu& gpu) {
                             const int fd = memfd_create("frames", 0);
                             check(ftruncate(fd, kSecondImage) == 0, "sizing the file");
                             gpu.link.send(1, fd);
                             importHostMemory(gpu, fd);
                           },
                           [](Gpu& gpu) {
                             int fd = -1;
                             gpu.link.receive(&fd);
                             importHostMemory(gpu, fd);
                           }};

VkImage createExternal(Gpu& gpu, VkImageCreateInfo info) {
  const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, info.pNext, gpu.handleType};
  info.pNext = &external;
  return gpu.create(vkCreateImage, vkDestroyImage, info);
}

// The mistake is a PREINITIALIZED layout, or a list of view formats that the other side lacks.
VkImage createDescribed(Gpu& gpu) {
  const VkFormat formats[] = {gpu.format, VK_FORMAT_R8G8B8A8_SRGB};
  const VkImageFormatListCreateInfo list{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, nullptr,
                                         2, formats};
  VkImageCreateInfo info = gpu.imageInfo();
  info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
  if (!gpu.wrong || gpu.way != "views") info.pNext = &list;
  if (gpu.wrong && gpu.way == "layout") info.initialLayout = VK_IMAGE_LAYOUT_PREINITIALIZED;
  return createExternal(gpu, info);
}

const Scenario kCreation{"creation",
                         [](Gpu& gpu) {
                           const VkImage image = createDescribed(gpu);
                           const auto memory = gpu.allocateExportable(gpu.sizeOf(image), nullptr);
                           gpu.bound(image, gpu.keep(memory, vkFreeMemory));
                           gpu.sendMemory(memory, gpu.sizeOf(image));
                         },
                         [](Gpu& gpu) {
                           const VkImage image = createDescribed(gpu);
                           gpu.bound(image, gpu.keep(gpu.receiveMemory(), vkFreeMemory));
                         }};

VkImage createSecond(Gpu& gpu) {
  VkImageCreateInfo info = gpu.imageInfo();
  if (gpu.way == "unequal") info.extent.width /= 2;
  return createExternal(gpu, info);
}

// The mistake is to import both at 0.
const Scenario kTwoInABlock{
    "two-in-a-block",
    [](Gpu& gpu) {
      const auto memory = gpu.keep(gpu.allocateExportable(2 * kSecondImage, nullptr), vkFreeMemory);
      const Texture first = gpu.bound(createExternal(gpu, gpu.imageInfo()), memory);
      const Texture second = gpu.bound(createSecond(gpu), memory, kSecondImage);
      for (const Texture& texture : {first, second}) {
        gpu.paint(texture.image);
        gpu.finish();
      }
      gpu.sendMemory(memory, 2 * kSecondImage);
    },
    [](Gpu& gpu) {
      const VkDeviceMemory memory = gpu.keep(gpu.receiveMemory(), vkFreeMemory);
      gpu.bound(createExternal(gpu, gpu.imageInfo()), memory);
      gpu.bound(createSecond(gpu), memory, gpu.wrong ? 0 : kSecondImage);
    }};

// The mistake is to move one layer to TRANSFER_SRC, and copy two.
const Scenario kOneLayerMoved{
    "one-layer-moved", paintAndFinish, [](Gpu& gpu) {
      constexpr VkImageLayout kSource = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
      const VkImage image = gpu.importImage();
      const VkImageSubresourceRange moved{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, gpu.wrong ? 1u : 2u};
      const VkBufferImageCopy both{0, 0, 0, {moved.aspectMask, 0, 0, 2}, {}, {16, 16, 1}};
      gpu.hear();
      gpu.begin();
      gpu.acquire(image);
      gpu.imageBarrier(image, moved, kGeneral, kSource);
      vkCmdCopyImageToBuffer(gpu.commands, image, kSource, gpu.staging.buffer, 1, &both);
      gpu.imageBarrier(image, moved, kSource, kGeneral);
      gpu.release(image);
      gpu.finish();
    }};

}  // namespace
