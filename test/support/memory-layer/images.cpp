// Images, and the copies that join them to their shared memory.
#include <algorithm>

#include "layer.h"

namespace stand_in {
namespace {

Image* imageOf(VkImage handle) {
  const auto found = images.find(handle);
  return found == images.end() ? nullptr : &found->second;
}

void readModifier(const VkImageCreateInfo* info, Layout& layout) {
  const auto* list = FIND(info, VkImageDrmFormatModifierListCreateInfoEXT,
                          IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT);
  const auto* given = FIND(info, VkImageDrmFormatModifierExplicitCreateInfoEXT,
                           IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT);
  if (info->tiling != VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
    REQUIRE(!list && !given, "VUID-VkImageCreateInfo-pNext-02262");
    if (info->tiling == VK_IMAGE_TILING_LINEAR) layout.modifier = kLinear;
  } else {
    REQUIRE(!list != !given, "VUID-VkImageCreateInfo-tiling-02261");
    const auto* views = FIND(info, VkImageFormatListCreateInfo, IMAGE_FORMAT_LIST_CREATE_INFO);
    REQUIRE(
        !(info->flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) || (views && views->viewFormatCount),
        "VUID-VkImageCreateInfo-tiling-02353");
    layout.modifier = list ? list->pDrmFormatModifiers[0] : given->drmFormatModifier;
    REQUIRE(
        imageSupport(kDmaBuf, info->format, info->tiling, layout.modifier).externalMemoryFeatures,
        list ? "VUID-VkImageDrmFormatModifierListCreateInfoEXT-pDrmFormatModifiers-02263"
             : "VUID-VkImageDrmFormatModifierExplicitCreateInfoEXT-drmFormatModifier-02264");
  }
  if (layout.modifier && !given) layout.choosePlanes();
  if (!given) return;
  REQUIRE(given->drmFormatModifierPlaneCount == planeCount(info->format),
          "VUID-VkImageDrmFormatModifierExplicitCreateInfoEXT-drmFormatModifierPlaneCount-02265");
  layout.planes.assign(given->pPlaneLayouts, given->pPlaneLayouts + planeCount(info->format));
  for (const VkSubresourceLayout& plane : layout.planes) {
    REQUIRE(!plane.size, "VUID-VkImageDrmFormatModifierExplicitCreateInfoEXT-size-02267");
    REQUIRE(!plane.arrayPitch,
            "VUID-VkImageDrmFormatModifierExplicitCreateInfoEXT-arrayPitch-02268");
  }
}

void readMetalObjects(const VkImageCreateInfo* info, Image& image) {
  if (auto* given = FIND(info, VkImportMetalTextureInfoEXT, IMPORT_METAL_TEXTURE_INFO_EXT)) {
    REQUIRE(given->plane == VK_IMAGE_ASPECT_PLANE_0_BIT, "VUID-VkImageCreateInfo-pNext-06785");
    image.backing = retainObject(given->mtlTexture, kMtlTexture);
    REQUIRE(image.backing, "mtlTexture is no live MTLTexture");
  }
  if (auto* given = FIND(info, VkImportMetalIOSurfaceInfoEXT, IMPORT_METAL_IO_SURFACE_INFO_EXT)) {
    image.backing = retainObject(given->ioSurface, 0);
    REQUIRE(image.backing, "ioSurface is no live IOSurface");
  }
  const auto next = [](const void* chain) {
    return find<VkExportMetalObjectCreateInfoEXT>(
        chain, VK_STRUCTURE_TYPE_EXPORT_METAL_OBJECT_CREATE_INFO_EXT);
  };
  for (auto* wish = next(info->pNext); wish; wish = next(wish->pNext)) {
    // MoltenVK makes a surface only if the last of them asks for one.
    image.exportsSurface =
        wish->exportObjectType == VK_EXPORT_METAL_OBJECT_TYPE_METAL_IOSURFACE_BIT_EXT;
    if (image.exportsSurface) continue;
    REQUIRE(wish->exportObjectType == VK_EXPORT_METAL_OBJECT_TYPE_METAL_TEXTURE_BIT_EXT,
            "VUID-VkImageCreateInfo-pNext-06783");
    image.exportsTexture = true;
  }
  if (!image.exportsSurface) return;
  REQUIRE(info->mipLevels == 1 && info->arrayLayers == 1, "an IOSurface holds one image");
  image.backing = makeSurface(image.layout);
}

HOOK(CreateImage, (VkDevice device, const VkImageCreateInfo* info,
                   const VkAllocationCallbacks* heap, VkImage* handle)) {
  Image image{{{info->format, info->extent.width, info->extent.height, info->mipLevels,
                info->arrayLayers}}};
  const auto* external =
      FIND(info, VkExternalMemoryImageCreateInfo, EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
  image.handleTypes = external ? external->handleTypes : 0;
  REQUIRE(image.handleTypes != kHost, "an optimal image gets only a copy of host memory");
  readModifier(info, image.layout);
  readMetalObjects(info, image);
  if (!(image.handleTypes & kOwnTypes) && !image.backing) {
    return NEXT(CreateImage, device, info, heap, handle);
  }
  const auto support =
      imageSupport(image.handleTypes, info->format, info->tiling, image.layout.modifier);
  REQUIRE(!(image.handleTypes & ~support.compatibleHandleTypes),
          "VUID-VkImageCreateInfo-pNext-00990");
  REQUIRE(info->initialLayout == VK_IMAGE_LAYOUT_UNDEFINED, "VUID-VkImageCreateInfo-pNext-01443");
  if (image.backing && image.backing->payload->size < image.layout.size()) {
    return VK_ERROR_INITIALIZATION_FAILED;
  }
  if (image.layout.modifier && !image.layout.planesAreUsable()) {
    return VK_ERROR_INVALID_DRM_FORMAT_MODIFIER_PLANE_LAYOUT_EXT;
  }
  VkImageCreateInfo plain = *info;
  plain.pNext = nullptr;
  plain.tiling = VK_IMAGE_TILING_OPTIMAL;
  plain.usage |= VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT;
  const VkResult result = NEXT(CreateImage, device, &plain, heap, handle);
  if (result == VK_SUCCESS) images[*handle] = image;
  return result;
}

HOOK(DestroyImage, (VkDevice device, VkImage handle, const VkAllocationCallbacks* heap)) {
  NEXT(DestroyImage, device, handle, heap);
  if (const Image* image = imageOf(handle)) {
    NEXT(DestroyBuffer, device, image->sharedBuffer, nullptr);
    NEXT(FreeMemory, device, image->sharedMemory, nullptr);
    NEXT(FreeMemory, device, image->privateMemory, nullptr);
    images.erase(handle);
  }
  return VK_SUCCESS;
}

HOOK(GetImageMemoryRequirements, (VkDevice device, VkImage handle, VkMemoryRequirements* needs)) {
  NEXT(GetImageMemoryRequirements, device, handle, needs);
  if (const Image* image = imageOf(handle))
    *needs = {image->layout.size(), 4096, kResourceTypeBits};
  return VK_SUCCESS;
}

HOOK(GetImageMemoryRequirements2,
     (VkDevice device, const VkImageMemoryRequirementsInfo2* info, VkMemoryRequirements2* needs)) {
  NEXT(GetImageMemoryRequirements2, device, info, needs);
  return GetImageMemoryRequirementsBody(device, info->image, &needs->memoryRequirements);
}

HOOK(GetImageSubresourceLayout, (VkDevice device, VkImage handle, const VkImageSubresource* where,
                                 VkSubresourceLayout* layout)) {
  const Image* image = imageOf(handle);
  if (image) {
    const bool second =
        where->aspectMask & (VK_IMAGE_ASPECT_PLANE_1_BIT | VK_IMAGE_ASPECT_MEMORY_PLANE_1_BIT_EXT);
    *layout = image->layout.planes.at(second);
  } else {
    NEXT(GetImageSubresourceLayout, device, handle, where, layout);
  }
  return VK_SUCCESS;
}

HOOK(GetImageDrmFormatModifierPropertiesEXT,
     (VkDevice, VkImage handle, VkImageDrmFormatModifierPropertiesEXT* properties)) {
  const Image* image = imageOf(handle);
  REQUIRE(image && image->layout.modifier,
          "VUID-vkGetImageDrmFormatModifierPropertiesEXT-image-02272");
  properties->drmFormatModifier = *image->layout.modifier;
  return VK_SUCCESS;
}

HOOK(ExportMetalObjectsEXT, (VkDevice, VkExportMetalObjectsInfoEXT* info)) {
  auto* wanted = FIND(info, VkExportMetalIOSurfaceInfoEXT, EXPORT_METAL_IO_SURFACE_INFO_EXT);
  Image* image = wanted ? imageOf(wanted->image) : nullptr;
  REQUIRE(image && image->exportsSurface, "VUID-VkExportMetalObjectsInfoEXT-pNext-06803");
  wanted->ioSurface = reinterpret_cast<IOSurfaceRef>(image->backing.get());
  auto* texture = FIND(info, VkExportMetalTextureInfoEXT, EXPORT_METAL_TEXTURE_INFO_EXT);
  if (!texture) return VK_SUCCESS;
  REQUIRE(image->exportsTexture, "VUID-VkExportMetalObjectsInfoEXT-pNext-06795");
  REQUIRE(image->payload, kPrivateOnSurface);
  if (!image->texture)
    image->texture = makeObject(kMtlTexture, image->layout.shape, image->payload);
  texture->mtlTexture = image->texture.get();
  return VK_SUCCESS;
}

HOOK(BindImageMemory,
     (VkDevice device, VkImage handle, VkDeviceMemory bound, VkDeviceSize offset)) {
  Image* image = imageOf(handle);
  const Memory& memory = memories[bound];
  const uint32_t declared = image ? image->handleTypes : 0;
  REQUIRE(!(memory.exportTypes & ~declared), "VUID-vkBindImageMemory-memory-02728");
  REQUIRE(!(memory.importType & ~declared), "VUID-vkBindImageMemory-memory-02989");
  if (!image) return NEXT(BindImageMemory, device, handle, bound, offset);
  REQUIRE(!memory.dedicatedImage || (memory.dedicatedImage == handle && offset == 0),
          "VUID-vkBindImageMemory-memory-02628");
  image->payload = image->backing ? image->backing->payload : memory.payload;
  // MoltenVK keeps a depth texture out of the heap that it is bound to.
  if (image->payload && image->handleTypes == kMtlHeap && isDepth(image->layout.shape.format)) {
    image->payload = Payload::create(image->payload->size);
  }
  image->offset = offset;
  REQUIRE(image->payload && offset + image->layout.size() <= image->payload->size,
          "VUID-vkBindImageMemory-None-10737");

  const VkBufferCreateInfo buffer{
      VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, image->payload->size,
      VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  VkMemoryRequirements needs;
  NEXT(GetImageMemoryRequirements, device, handle, &needs);
  const VkMemoryAllocateInfo own{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size};
  const bool failed = importPayload(device, *image->payload, &image->sharedMemory) ||
                      NEXT(CreateBuffer, device, &buffer, nullptr, &image->sharedBuffer) ||
                      NEXT(BindBufferMemory, device, image->sharedBuffer, image->sharedMemory, 0) ||
                      NEXT(AllocateMemory, device, &own, nullptr, &image->privateMemory);
  return failed ? VK_ERROR_OUT_OF_DEVICE_MEMORY
                : NEXT(BindImageMemory, device, handle, image->privateMemory, 0);
}

HOOK(CmdCopyImageToBuffer, (VkCommandBuffer commands, VkImage handle, VkImageLayout layout,
                            VkBuffer buffer, uint32_t count, const VkBufferImageCopy* regions)) {
  if (Image* image = imageOf(handle)) image->onlyRead = true;
  NEXT(CmdCopyImageToBuffer, commands, handle, layout, buffer, count, regions);
  return VK_SUCCESS;
}

void transfer(VkCommandBuffer commands, const VkImageMemoryBarrier& barrier, Image& image) {
  const uint32_t from = barrier.srcQueueFamilyIndex, to = barrier.dstQueueFamilyIndex;
  REQUIRE(image.payload, "VUID-VkImageMemoryBarrier-image-01932");
  REQUIRE(from != VK_QUEUE_FAMILY_FOREIGN_EXT || isEnabled(commands, "VK_EXT_queue_family_foreign"),
          "VUID-VkImageMemoryBarrier-srcQueueFamilyIndex-09099");
  auto regions = image.layout.regions();
  for (VkBufferImageCopy& region : regions) region.bufferOffset += image.offset;
  const auto outside = [](uint32_t family) {
    return family == VK_QUEUE_FAMILY_EXTERNAL || family == VK_QUEUE_FAMILY_FOREIGN_EXT;
  };
  // SwiftShader runs commands in order and ignores layouts, so these copies need no barriers.
  if (outside(from) && barrier.oldLayout != VK_IMAGE_LAYOUT_UNDEFINED) {
    NEXT(CmdCopyBufferToImage, commands, image.sharedBuffer, barrier.image, VK_IMAGE_LAYOUT_GENERAL,
         regions.size(), regions.data());
  } else if (outside(to) && !image.onlyRead) {
    NEXT(CmdCopyImageToBuffer, commands, barrier.image, VK_IMAGE_LAYOUT_GENERAL, image.sharedBuffer,
         regions.size(), regions.data());
  }
  if (outside(from)) image.onlyRead = false;
}

HOOK(CmdPipelineBarrier,
     (VkCommandBuffer commands, VkPipelineStageFlags from, VkPipelineStageFlags to,
      VkDependencyFlags flags, uint32_t memoryCount, const VkMemoryBarrier* memory,
      uint32_t bufferCount, const VkBufferMemoryBarrier* buffers, uint32_t count,
      const VkImageMemoryBarrier* barriers)) {
  NEXT(CmdPipelineBarrier, commands, from, to, flags, memoryCount, memory, bufferCount, buffers,
       count, barriers);
  for (uint32_t i = 0; i < count; ++i) {
    if (Image* image = imageOf(barriers[i].image)) transfer(commands, barriers[i], *image);
  }
  return VK_SUCCESS;
}

}  // namespace
}  // namespace stand_in
