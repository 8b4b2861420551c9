// Images and buffers, and their memory's export, import and binding.
#include "vulkan.h"

namespace stand_in {
namespace {

Kind kindOf(uint32_t type) {
  if (type & kOpaqueTypes) return Kind::kOpaque;
  return type & kTextureTypes ? Kind::kTexture11
         : type == kHeapType  ? Kind::kHeap
                              : Kind::kResource12;
}

HOOK(VkResult, CreateImage,
     (VkDevice device, const VkImageCreateInfo* info, const VkAllocationCallbacks* heap,
      VkImage* image)) {
  const auto* khr = FIND(info, VkExternalMemoryImageCreateInfo, EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
  const auto* nv =
      FIND(info, VkExternalMemoryImageCreateInfoNV, EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV);
  const uint32_t types = nv ? fromNv(nv->handleTypes) : khr ? khr->handleTypes & kWin32Types : 0;
  if (!types) return REAL(CreateImage)(device, info, heap, image);
  VALID(!khr || !nv, "VUID-VkImageCreateInfo-pNext-00988");
  VALID(enabledExtensions[device].contains(nv ? "VK_NV_external_memory_win32"
                                              : "VK_KHR_external_memory_win32"),
        "the extension of an image's handle type is enabled");
  VALID(featuresOf(types, info->format, info->tiling), "VUID-VkImageCreateInfo-pNext-00990");
  VALID(info->initialLayout == VK_IMAGE_LAYOUT_UNDEFINED, "VUID-VkImageCreateInfo-pNext-01443");
  VkImageCreateInfo plain = *info;
  plain.pNext = nullptr;
  plain.usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  if (const VkResult result = REAL(CreateImage)(device, &plain, heap, image)) return result;
  const auto* dedicated =
      FIND(info, VkDedicatedAllocationImageCreateInfoNV, DEDICATED_ALLOCATION_IMAGE_CREATE_INFO_NV);
  images[*image] = {{info->extent.width, info->extent.height, info->mipLevels, info->arrayLayers,
                     dxgiFormatOf(info->format), info->extent.depth},
                    types,
                    nv != nullptr,
                    dedicated && dedicated->dedicatedAllocation};
  return VK_SUCCESS;
}

HOOK(void, DestroyImage, (VkDevice device, VkImage image, const VkAllocationCallbacks* heap)) {
  if (images.has(image)) {
    REAL(DestroyBuffer)(device, images[image].buffer, nullptr);
    REAL(FreeMemory)(device, images[image].bufferMemory, nullptr);
    images.erase(image);
  }
  REAL(DestroyImage)(device, image, heap);
}

HOOK(void, GetImageMemoryRequirements,
     (VkDevice device, VkImage image, VkMemoryRequirements* needs)) {
  REAL(GetImageMemoryRequirements)(device, image, needs);
  needs->memoryTypeBits = kImageTypeBits;
}

HOOK(void, GetImageMemoryRequirements2,
     (VkDevice device, const VkImageMemoryRequirementsInfo2* info, VkMemoryRequirements2* needs)) {
  REAL(GetImageMemoryRequirements2)(device, info, needs);
  needs->memoryRequirements.memoryTypeBits = kImageTypeBits;
}

HOOK(VkResult, CreateBuffer,
     (VkDevice device, const VkBufferCreateInfo* info, const VkAllocationCallbacks* heap,
      VkBuffer* buffer)) {
  const auto* external =
      FIND(info, VkExternalMemoryBufferCreateInfo, EXTERNAL_MEMORY_BUFFER_CREATE_INFO);
  const uint32_t types = external ? external->handleTypes & kWin32Types : 0;
  VALID(!(types & kTextureTypes), "VUID-VkBufferCreateInfo-pNext-00920");
  VkBufferCreateInfo plain = *info;
  if (types) plain.pNext = nullptr;
  if (const VkResult result = REAL(CreateBuffer)(device, &plain, heap, buffer)) return result;
  if (types) sharedBuffers[*buffer] = {types, info->size};
  return VK_SUCCESS;
}

HOOK(void, DestroyBuffer, (VkDevice device, VkBuffer buffer, const VkAllocationCallbacks* heap)) {
  sharedBuffers.erase(buffer);
  REAL(DestroyBuffer)(device, buffer, heap);
}

HOOK(void, GetBufferMemoryRequirements,
     (VkDevice device, VkBuffer buffer, VkMemoryRequirements* needs)) {
  REAL(GetBufferMemoryRequirements)(device, buffer, needs);
  if (sharedBuffers.has(buffer)) needs->memoryTypeBits = kImageTypeBits;
}

HOOK(VkResult, BindBufferMemory,
     (VkDevice device, VkBuffer handle, VkDeviceMemory bound, VkDeviceSize offset)) {
  if (memories.has(bound)) {
    const Memory& memory = memories[bound];
    Buffer& buffer = sharedBuffers[handle];
    VALID(buffer.types & memory.type, "VUID-vkBindBufferMemory-memory-02985");
    VALID(!memory.dedicatedBuffer || (memory.dedicatedBuffer == handle && !offset),
          "VUID-vkBindBufferMemory-memory-01508");
    VALID(offset + buffer.size <= memory.payload->header->size, "a buffer lies within its payload");
    buffer.shared = memory.payload->data() + offset;
    REAL(MapMemory)(device, bound, offset, VK_WHOLE_SIZE, 0,
                    reinterpret_cast<void**>(&buffer.mapped));
  }
  return REAL(BindBufferMemory)(device, handle, bound, offset);
}

HOOK(VkResult, GetMemoryWin32HandlePropertiesKHR,
     (VkDevice, VkExternalMemoryHandleTypeFlagBits type, HANDLE handle,
      VkMemoryWin32HandlePropertiesKHR* properties)) {
  VALID(!(type & kOpaqueTypes), "VUID-vkGetMemoryWin32HandlePropertiesKHR-handleType-00666");
  properties->memoryTypeBits = machineHas("bad-memory-types") ? 0xdeadbee0 : kHandleTypeBits;
  return Payload::open(handle, !(type & kKmtTypes)) ? VK_SUCCESS : VK_ERROR_INVALID_EXTERNAL_HANDLE;
}

VkResult checkImport(const VkMemoryAllocateInfo& info, const Memory& memory, bool canQuery) {
  const Header& header = *memory.payload->header;
  const bool resource = header.kind <= Kind::kResource12;
  VALID(header.kind == kindOf(memory.type),
        "VUID-VkImportMemoryWin32HandleInfoKHR-handleType-00661");
  VALID(header.adapter == 0, "VUID-VkImportMemoryWin32HandleInfoKHR-handle-00659");
  if (header.kind == Kind::kOpaque) {
    VALID(info.allocationSize == header.size && info.memoryTypeIndex == header.memoryType,
          "VUID-VkMemoryAllocateInfo-allocationSize-01743");
    VALID(header.dedicated == (memory.dedicated != VK_NULL_HANDLE) &&
              (!header.dedicated || header.shape == images[memory.dedicated].shape),
          "VUID-VkMemoryDedicatedAllocateInfo-image-01876");
    return VK_SUCCESS;
  }
  VALID(
      !canQuery || machineHas("bad-memory-types") || (kHandleTypeBits >> info.memoryTypeIndex & 1),
      "VUID-VkMemoryAllocateInfo-memoryTypeIndex-00645");
  VALID(resource || info.allocationSize == header.size,
        "VUID-VkMemoryAllocateInfo-allocationSize-00647");
  VALID(!resource || !header.shape.dxgiFormat == !!memory.dedicatedBuffer,
        "a buffer is imported as a buffer, and a texture as an image");
  VALID(!resource || memory.dedicatedBuffer || header.shape.matches(images[memory.dedicated].shape),
        "an image has the size and format of the Direct3D resource");
  return VK_SUCCESS;
}

HOOK(VkResult, AllocateMemory,
     (VkDevice device, const VkMemoryAllocateInfo* info, const VkAllocationCallbacks* heap,
      VkDeviceMemory* out)) {
  const auto* in =
      FIND(info, VkImportMemoryWin32HandleInfoKHR, IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR);
  const auto* inNv =
      FIND(info, VkImportMemoryWin32HandleInfoNV, IMPORT_MEMORY_WIN32_HANDLE_INFO_NV);
  const auto* ex = FIND(info, VkExportMemoryAllocateInfo, EXPORT_MEMORY_ALLOCATE_INFO);
  const auto* exNv = FIND(info, VkExportMemoryAllocateInfoNV, EXPORT_MEMORY_ALLOCATE_INFO_NV);
  Memory memory{.nv = inNv || exNv, .imported = in || inNv};
  if (in || ex) memory.type = in ? uint32_t{in->handleType} : ex->handleTypes;
  if (memory.nv) memory.type = fromNv(inNv ? inNv->handleType : exNv->handleTypes);
  const VkMemoryAllocateInfo plain{info->sType, memory.type ? nullptr : info->pNext,
                                   info->allocationSize, 0};
  if (!memory.type) return REAL(AllocateMemory)(device, &plain, heap, out);

  const auto* own = FIND(info, VkMemoryDedicatedAllocateInfo, MEMORY_DEDICATED_ALLOCATE_INFO);
  const auto* ownNv = FIND(info, VkDedicatedAllocationMemoryAllocateInfoNV,
                           DEDICATED_ALLOCATION_MEMORY_ALLOCATE_INFO_NV);
  memory.dedicated = ownNv ? ownNv->image : own ? own->image : VK_NULL_HANDLE;
  if (own) memory.dedicatedBuffer = own->buffer;
  VALID(!ownNv || images[ownNv->image].nvDedicated,
        "VUID-VkDedicatedAllocationMemoryAllocateInfoNV-image-00650");
  const auto features = featuresOf(memory.type, VK_FORMAT_R8G8B8A8_UNORM, VK_IMAGE_TILING_OPTIMAL);
  VALID(features & (memory.imported ? VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT
                                    : VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT),
        "VUID-VkExportMemoryAllocateInfo-handleTypes-09860");
  VALID(memory.dedicated || memory.dedicatedBuffer ||
            !(features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT),
        "VUID-VkMemoryAllocateInfo-pNext-00639");
  if (memory.imported) {
    VALID(!in || !in->name || !in->handle, "VUID-VkImportMemoryWin32HandleInfoKHR-handle-01441");
    const HANDLE named =
        in && in->name ? OpenFileMappingW(FILE_MAP_WRITE, FALSE, in->name) : nullptr;
    memory.payload = Payload::open(named ? named
                                   : in  ? in->handle
                                         : inNv->handle,
                                   !(memory.type & kKmtTypes));
    if (named) CloseHandle(named);
    if (!memory.payload) return VK_ERROR_INVALID_EXTERNAL_HANDLE;
    if (const VkResult result = checkImport(*info, memory, in && in->handle)) return result;
  } else {
    if (!(memory.type & kKmtTypes) && machineHas("no-nt-export")) return VK_ERROR_TOO_MANY_OBJECTS;
    memory.payload =
        Payload::create({.kind = Kind::kOpaque,
                         .shape = memory.dedicated ? images[memory.dedicated].shape : Shape{},
                         .size = info->allocationSize,
                         .memoryType = info->memoryTypeIndex,
                         .dedicated = memory.dedicated != VK_NULL_HANDLE});
    if (const auto* named =
            FIND(info, VkExportMemoryWin32HandleInfoKHR, EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR)) {
      VALID(!(memory.type & kKmtTypes), "VUID-VkExportMemoryWin32HandleInfoKHR-handleTypes-00657");
      const HANDLE handle = memory.payload->shareNt(named->name);
      if (!handle) return VK_ERROR_TOO_MANY_OBJECTS;
      CloseHandle(handle);
    }
  }
  const VkResult result = REAL(AllocateMemory)(device, &plain, heap, out);
  if (result == VK_SUCCESS) memories[*out] = memory;
  return result;
}

HOOK(void, FreeMemory,
     (VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks* heap)) {
  memories.erase(memory);
  REAL(FreeMemory)(device, memory, heap);
}

VkResult exportHandle(Memory& memory, uint32_t type, bool nv, HANDLE* handle) {
  VALID(!memory.imported && memory.type == type && memory.nv == nv,
        "VUID-VkMemoryGetWin32HandleInfoKHR-handleType-00662");
  VALID((type & kKmtTypes) || !std::exchange(memory.handleMade, true),
        "VUID-VkMemoryGetWin32HandleInfoKHR-handleType-00663");
  *handle = type & kKmtTypes ? memory.payload->shareKmt() : memory.payload->shareNt(nullptr);
  return VK_SUCCESS;
}

HOOK(VkResult, GetMemoryWin32HandleKHR,
     (VkDevice, const VkMemoryGetWin32HandleInfoKHR* info, HANDLE* handle)) {
  return exportHandle(memories[info->memory], info->handleType, false, handle);
}

HOOK(VkResult, GetMemoryWin32HandleNV,
     (VkDevice, VkDeviceMemory memory, VkExternalMemoryHandleTypeFlagsNV type, HANDLE* handle)) {
  return exportHandle(memories[memory], fromNv(type), true, handle);
}

void addStagingBuffer(VkDevice device, Image& image) {
  const VkBufferCreateInfo buffer{
      VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, image.shape.size(),
      VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  const VkMemoryAllocateInfo memory{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr,
                                    roundUp(buffer.size, 4096)};
  REAL(CreateBuffer)(device, &buffer, nullptr, &image.buffer);
  REAL(AllocateMemory)(device, &memory, nullptr, &image.bufferMemory);
  REAL(BindBufferMemory)(device, image.buffer, image.bufferMemory, 0);
  REAL(MapMemory)(device, image.bufferMemory, 0, VK_WHOLE_SIZE, 0, &image.mapped);
}

HOOK(VkResult, BindImageMemory,
     (VkDevice device, VkImage handle, VkDeviceMemory bound, VkDeviceSize offset)) {
  if (memories.has(bound)) {
    const Memory& memory = memories[bound];
    Image& image = images[handle];
    VALID((image.types & memory.type) && image.nv == memory.nv,
          "VUID-vkBindImageMemory-memory-02989");
    VALID(!memory.dedicated || (memory.dedicated == handle && !offset),
          "VUID-vkBindImageMemory-memory-02628");
    VALID(!image.nvDedicated || memory.dedicated, "VUID-vkBindImageMemory-image-01050");
    VALID(offset + image.shape.size() <= memory.payload->header->size,
          "VUID-vkBindImageMemory-None-10737");
    image.memory = memory;
    image.offset = offset;
    addStagingBuffer(device, image);
  }
  return REAL(BindImageMemory)(device, handle, bound, offset);
}

}  // namespace
}  // namespace stand_in
