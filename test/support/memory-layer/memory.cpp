// Exports and imports of device memory.
#include <fcntl.h>
#include <unistd.h>

#include "layer.h"

namespace stand_in {
namespace {

void importDmaBuf(const VkMemoryAllocateInfo* info, int fd, Memory& memory) {
  REQUIRE(kHandleTypeBits >> info->memoryTypeIndex & 1,
          "VUID-VkMemoryAllocateInfo-memoryTypeIndex-00648");
  REQUIRE(lseek(fd, 0, SEEK_END) >= static_cast<off_t>(info->allocationSize),
          "VUID-VkImportMemoryFdInfoKHR-fd-01746");
  memory.importType = kDmaBuf;
  memory.payload = std::make_shared<Payload>(fd);
}

void importMetal(const VkMemoryAllocateInfo* info, const VkImportMemoryMetalHandleInfoEXT& import,
                 Memory& memory) {
  memory.importType = import.handleType;
  REQUIRE(import.handleType & kMetal, "VUID-VkImportMemoryMetalHandleInfoEXT-handleType-10410");
  memory.object = retainObject(import.handle, import.handleType);
  REQUIRE(memory.object, "VUID-VkImportMemoryMetalHandleInfoEXT-handleType-10411");
  REQUIRE(kHandleTypeBits >> info->memoryTypeIndex & 1,
          "the handle does not allow the memory type");
  memory.payload = memory.object->payload;
  const char* substituted = getenv("MEMORY_LAYER_SUBSTITUTES");
  if (substituted && (import.handleType & strtoul(substituted, nullptr, 0))) {
    memory.payload = Payload::create(memory.payload->size);
  }
  if (import.handleType != kMtlTexture) return;
  REQUIRE(memory.dedicatedImage, "VUID-VkMemoryAllocateInfo-pNext-10395");
  REQUIRE(images[memory.dedicatedImage].layout.shape == memory.object->shape,
          "VUID-VkMemoryAllocateInfo-pNext-10396");
  REQUIRE(info->allocationSize == 0, "VUID-VkMemoryAllocateInfo-pNext-10397");
}

void exportOwn(const VkMemoryAllocateInfo* info, Memory& memory) {
  const bool dedicatedOnly = memory.exportTypes & (kMtlTexture | kMtlHeap);
  REQUIRE(memory.dedicatedImage || !dedicatedOnly, "VUID-VkMemoryAllocateInfo-pNext-00639");
  const Image image = memory.dedicatedImage ? images[memory.dedicatedImage] : Image{};
  REQUIRE(!image.backing, kPrivateOnSurface);
  memory.payload = Payload::create(info->allocationSize);
  if (memory.exportTypes & kMetal) {
    memory.object = makeObject(memory.exportTypes, image.layout.shape, memory.payload);
  }
}

HOOK(AllocateMemory, (VkDevice device, const VkMemoryAllocateInfo* info,
                      const VkAllocationCallbacks* heap, VkDeviceMemory* handle)) {
  if (isToFail("vkAllocateMemory")) return VK_ERROR_INITIALIZATION_FAILED;
  const auto* dedicated = FIND(info, VkMemoryDedicatedAllocateInfo, MEMORY_DEDICATED_ALLOCATE_INFO);
  const auto* exported = FIND(info, VkExportMemoryAllocateInfo, EXPORT_MEMORY_ALLOCATE_INFO);
  const auto* fd = FIND(info, VkImportMemoryFdInfoKHR, IMPORT_MEMORY_FD_INFO_KHR);
  const auto* metal =
      FIND(info, VkImportMemoryMetalHandleInfoEXT, IMPORT_MEMORY_METAL_HANDLE_INFO_EXT);
  Memory memory{.exportTypes = exported ? exported->handleTypes & kOwnTypes : 0,
                .dedicatedImage = dedicated ? dedicated->image : VK_NULL_HANDLE};
  if (metal) {
    importMetal(info, *metal, memory);
  } else if (fd && fd->handleType == kDmaBuf) {
    importDmaBuf(info, fd->fd, memory);
  } else if (memory.exportTypes) {
    exportOwn(info, memory);
  }
  VkMemoryAllocateInfo real = *info;
  real.memoryTypeIndex = 0;
  const VkResult result = memory.payload ? importPayload(device, *memory.payload, handle)
                                         : NEXT(AllocateMemory, device, &real, heap, handle);
  if (result == VK_SUCCESS) memories[*handle] = memory;
  return result;
}

HOOK(FreeMemory, (VkDevice device, VkDeviceMemory handle, const VkAllocationCallbacks* heap)) {
  NEXT(FreeMemory, device, handle, heap);
  memories.erase(handle);
  return VK_SUCCESS;
}

HOOK(GetMemoryFdKHR, (VkDevice device, const VkMemoryGetFdInfoKHR* info, int* fd)) {
  if (isToFail("vkGetMemoryFdKHR")) return VK_ERROR_OUT_OF_DEVICE_MEMORY;
  if (info->handleType != kDmaBuf) return NEXT(GetMemoryFdKHR, device, info, fd);
  const Memory& memory = memories[info->memory];
  REQUIRE(memory.exportTypes & kDmaBuf, "VUID-VkMemoryGetFdInfoKHR-handleType-00671");
  *fd = fcntl(memory.payload->fd, F_DUPFD_CLOEXEC, 0);
  return VK_SUCCESS;
}

HOOK(GetMemoryFdPropertiesKHR, (VkDevice, VkExternalMemoryHandleTypeFlagBits type, int,
                                VkMemoryFdPropertiesKHR* properties)) {
  REQUIRE(type == kDmaBuf, "VUID-vkGetMemoryFdPropertiesKHR-handleType-00674");
  properties->memoryTypeBits = kHandleTypeBits;
  return VK_SUCCESS;
}

HOOK(GetMemoryMetalHandleEXT,
     (VkDevice, const VkMemoryGetMetalHandleInfoEXT* info, void** object)) {
  const Memory& memory = memories[info->memory];
  REQUIRE(memory.exportTypes, "VUID-VkMemoryGetMetalHandleInfoEXT-memory-10413");
  REQUIRE(memory.exportTypes & info->handleType,
          "VUID-VkMemoryGetMetalHandleInfoEXT-handleType-10414");
  *object = memory.object.get();
  return VK_SUCCESS;
}

HOOK(GetMemoryMetalHandlePropertiesEXT,
     (VkDevice, VkExternalMemoryHandleTypeFlagBits type, const void* object,
      VkMemoryMetalHandlePropertiesEXT* properties)) {
  REQUIRE(type & kMetal, "VUID-vkGetMemoryMetalHandlePropertiesEXT-handleType-10417");
  REQUIRE(retainObject(object, type), "VUID-vkGetMemoryMetalHandlePropertiesEXT-handle-10416");
  properties->memoryTypeBits = kHandleTypeBits;
  return VK_SUCCESS;
}

// A buffer needs no copies: its memory is the payload.
std::set<VkBuffer> metalBuffers;

HOOK(CreateBuffer, (VkDevice device, const VkBufferCreateInfo* info,
                    const VkAllocationCallbacks* heap, VkBuffer* buffer)) {
  const auto* external =
      FIND(info, VkExternalMemoryBufferCreateInfo, EXTERNAL_MEMORY_BUFFER_CREATE_INFO);
  const bool metal = external && external->handleTypes == kMtlBuffer;
  VkBufferCreateInfo plain = *info;
  if (metal) plain.pNext = nullptr;
  const VkResult result = NEXT(CreateBuffer, device, &plain, heap, buffer);
  metalBuffers.erase(*buffer);
  if (metal) metalBuffers.insert(*buffer);
  return result;
}

HOOK(GetBufferMemoryRequirements, (VkDevice device, VkBuffer buffer, VkMemoryRequirements* needs)) {
  NEXT(GetBufferMemoryRequirements, device, buffer, needs);
  if (metalBuffers.contains(buffer)) needs->memoryTypeBits = kResourceTypeBits;
  return VK_SUCCESS;
}

}  // namespace

VkResult importPayload(VkDevice device, const Payload& payload, VkDeviceMemory* memory) {
  const VkImportMemoryHostPointerInfoEXT host{
      VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr,
      VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT, payload.memory};
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &host, payload.size};
  return NEXT(AllocateMemory, device, &info, nullptr, memory);
}

}  // namespace stand_in
