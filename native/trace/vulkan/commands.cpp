// Command buffers, and the barriers, copies and clears that are recorded into them.
#include <algorithm>
#include <cstdlib>

#include "trace/vulkan/recorder.h"

namespace texscope::trace {
namespace {

VKAPI_ATTR VkResult VKAPI_CALL AllocateCommandBuffers(VkDevice handle,
                                                      const VkCommandBufferAllocateInfo* info,
                                                      VkCommandBuffer* buffers) {
  Device& device = deviceOf(handle);
  const VkResult result = device.AllocateCommandBuffers(handle, info, buffers);
  if (result != VK_SUCCESS) return result;
  const Lock lock;
  for (const auto buffer : std::span(buffers, info->commandBufferCount)) {
    device.recordings[buffer] = {info->commandPool};
  }
  return result;
}

VKAPI_ATTR void VKAPI_CALL FreeCommandBuffers(VkDevice handle, VkCommandPool pool, uint32_t count,
                                              const VkCommandBuffer* buffers) {
  Device& device = deviceOf(handle);
  for (const auto buffer : std::span(buffers, count)) eraseLocked(device.recordings, buffer);
  device.FreeCommandBuffers(handle, pool, count, buffers);
}

VKAPI_ATTR void VKAPI_CALL DestroyCommandPool(VkDevice handle, VkCommandPool pool,
                                              const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  {
    const Lock lock;
    std::erase_if(device.recordings, [&](const auto& entry) { return entry.second.pool == pool; });
  }
  device.DestroyCommandPool(handle, pool, allocator);
}

VKAPI_ATTR VkResult VKAPI_CALL BeginCommandBuffer(VkCommandBuffer commands,
                                                  const VkCommandBufferBeginInfo* info) {
  Device& device = deviceOf(commands);
  {
    const Lock lock;
    device.recordings[commands].steps.clear();
  }
  return device.BeginCommandBuffer(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdExecuteCommands(VkCommandBuffer commands, uint32_t count,
                                              const VkCommandBuffer* secondaries) {
  Device& device = deviceOf(commands);
  if (device.sharedResources) {
    const Lock lock;
    Recording& primary = device.recordings[commands];
    for (const auto secondary : std::span(secondaries, count)) {
      for (const Step& step : device.recordings[secondary].steps) appendStep(primary, step);
    }
  }
  device.CmdExecuteCommands(commands, count, secondaries);
}

template <class Barrier>
void barriers(Recorder& recorder, uint32_t count, const Barrier* list) {
  for (const Barrier& b : std::span(list, count)) {
    recorder.barrier(b.image, b.subresourceRange, b.oldLayout, b.newLayout, b.srcQueueFamilyIndex,
                     b.dstQueueFamilyIndex, b.srcAccessMask);
  }
}

VKAPI_ATTR void VKAPI_CALL CmdPipelineBarrier(VkCommandBuffer commands, VkPipelineStageFlags before,
                                              VkPipelineStageFlags after, VkDependencyFlags flags,
                                              uint32_t memoryCount, const VkMemoryBarrier* memory,
                                              uint32_t bufferCount,
                                              const VkBufferMemoryBarrier* buffers,
                                              uint32_t imageCount,
                                              const VkImageMemoryBarrier* images) {
  if (TEXSCOPE_RECORDER(recorder, commands)) barriers(recorder, imageCount, images);
  deviceOf(commands).CmdPipelineBarrier(commands, before, after, flags, memoryCount, memory,
                                        bufferCount, buffers, imageCount, images);
}

VKAPI_ATTR void VKAPI_CALL CmdWaitEvents(VkCommandBuffer commands, uint32_t count,
                                         const VkEvent* events, VkPipelineStageFlags before,
                                         VkPipelineStageFlags after, uint32_t memoryCount,
                                         const VkMemoryBarrier* memory, uint32_t bufferCount,
                                         const VkBufferMemoryBarrier* buffers, uint32_t imageCount,
                                         const VkImageMemoryBarrier* images) {
  if (TEXSCOPE_RECORDER(recorder, commands)) barriers(recorder, imageCount, images);
  deviceOf(commands).CmdWaitEvents(commands, count, events, before, after, memoryCount, memory,
                                   bufferCount, buffers, imageCount, images);
}

VKAPI_ATTR void VKAPI_CALL CmdPipelineBarrier2(VkCommandBuffer commands,
                                               const VkDependencyInfo* info) {
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    barriers(recorder, info->imageMemoryBarrierCount, info->pImageMemoryBarriers);
  }
  deviceOf(commands).CmdPipelineBarrier2(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdWaitEvents2(VkCommandBuffer commands, uint32_t count,
                                          const VkEvent* events, const VkDependencyInfo* infos) {
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    for (const VkDependencyInfo& info : std::span(infos, count)) {
      barriers(recorder, info.imageMemoryBarrierCount, info.pImageMemoryBarriers);
    }
  }
  deviceOf(commands).CmdWaitEvents2(commands, count, events, infos);
}

VkImageSubresourceRange rangeOf(const VkImageSubresourceLayers& layers) {
  return {layers.aspectMask, layers.mipLevel, 1, layers.baseArrayLayer, layers.layerCount};
}

events::Box boxOf(VkOffset3D at, VkExtent3D size) {
  const auto place = [](int32_t value) { return static_cast<uint32_t>(value); };
  return {place(at.x), place(at.y), place(at.z), size.width, size.height, size.depth};
}

events::Box boxOf(const VkOffset3D (&corners)[2]) {
  const auto& [a, b] = corners;
  const auto apart = [](int32_t from, int32_t to) {
    return static_cast<uint32_t>(std::llabs(int64_t{to} - from));
  };
  return boxOf({std::min(a.x, b.x), std::min(a.y, b.y), std::min(a.z, b.z)},
               {apart(a.x, b.x), apart(a.y, b.y), apart(a.z, b.z)});
}

// A copy, a resolve or a blit.
template <class Region>
void betweenImages(Recorder& recorder, VkImage source, VkImage target, uint32_t count,
                   const Region* regions) {
  for (const Region& region : std::span(regions, count)) {
    events::Box read, written;
    if constexpr (requires { region.extent; }) {
      read = boxOf(region.srcOffset, region.extent);
      written = boxOf(region.dstOffset, region.extent);
    } else {
      read = boxOf(region.srcOffsets);
      written = boxOf(region.dstOffsets);
    }
    recorder.use(source, rangeOf(region.srcSubresource), Access::Read, read);
    recorder.use(target, rangeOf(region.dstSubresource), Access::Write, written);
  }
}

// A copy also shows how far apart the program takes the rows of a shared buffer to be.
template <class Region>
void withBuffer(Recorder& recorder, VkCommandBuffer commands, VkBuffer buffer, VkImage image,
                Access ofImage, uint32_t count, const Region* regions) {
  Device& device = deviceOf(commands);
  const Resource* rows = lookUp(device.buffers, buffer);
  const Resource* texels = lookUp(device.images, image);
  for (const Region& region : std::span(regions, count)) {
    const VkImageSubresourceLayers& part = region.imageSubresource;
    recorder.use(image, rangeOf(part), ofImage, boxOf(region.imageOffset, region.imageExtent));
    if (!rows || !rows->shared || !texels || part.mipLevel || region.imageExtent.height < 2)
      continue;
    recorder.add(events::Rows{
        .id = rows->id,
        .plane = part.aspectMask / VK_IMAGE_ASPECT_PLANE_1_BIT,
        .offset = region.bufferOffset,
        .rowLength = region.bufferRowLength ? region.bufferRowLength : region.imageExtent.width,
        .vulkan = events::RowsVulkan{static_cast<uint32_t>(texels->image.format)}});
  }
}

VKAPI_ATTR void VKAPI_CALL CmdCopyImage(VkCommandBuffer commands, VkImage source,
                                        VkImageLayout from, VkImage target, VkImageLayout to,
                                        uint32_t count, const VkImageCopy* regions) {
  if (TEXSCOPE_RECORDER(recorder, commands))
    betweenImages(recorder, source, target, count, regions);
  deviceOf(commands).CmdCopyImage(commands, source, from, target, to, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdResolveImage(VkCommandBuffer commands, VkImage source,
                                           VkImageLayout from, VkImage target, VkImageLayout to,
                                           uint32_t count, const VkImageResolve* regions) {
  if (TEXSCOPE_RECORDER(recorder, commands))
    betweenImages(recorder, source, target, count, regions);
  deviceOf(commands).CmdResolveImage(commands, source, from, target, to, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdBlitImage(VkCommandBuffer commands, VkImage source,
                                        VkImageLayout from, VkImage target, VkImageLayout to,
                                        uint32_t count, const VkImageBlit* regions,
                                        VkFilter filter) {
  if (TEXSCOPE_RECORDER(recorder, commands))
    betweenImages(recorder, source, target, count, regions);
  deviceOf(commands).CmdBlitImage(commands, source, from, target, to, count, regions, filter);
}

#define TEXSCOPE_BETWEEN_IMAGES_2(Verb)                                                           \
  VKAPI_ATTR void VKAPI_CALL Cmd##Verb##Image2(VkCommandBuffer commands,                          \
                                               const Vk##Verb##ImageInfo2* info) {                \
    if (TEXSCOPE_RECORDER(recorder, commands)) {                                                  \
      betweenImages(recorder, info->srcImage, info->dstImage, info->regionCount, info->pRegions); \
    }                                                                                             \
    deviceOf(commands).Cmd##Verb##Image2(commands, info);                                         \
  }

TEXSCOPE_BETWEEN_IMAGES_2(Copy)
TEXSCOPE_BETWEEN_IMAGES_2(Resolve)
TEXSCOPE_BETWEEN_IMAGES_2(Blit)

VKAPI_ATTR void VKAPI_CALL CmdCopyBufferToImage(VkCommandBuffer commands, VkBuffer buffer,
                                                VkImage image, VkImageLayout layout, uint32_t count,
                                                const VkBufferImageCopy* regions) {
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    withBuffer(recorder, commands, buffer, image, Access::Write, count, regions);
  }
  deviceOf(commands).CmdCopyBufferToImage(commands, buffer, image, layout, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyBufferToImage2(VkCommandBuffer commands,
                                                 const VkCopyBufferToImageInfo2* info) {
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    withBuffer(recorder, commands, info->srcBuffer, info->dstImage, Access::Write,
               info->regionCount, info->pRegions);
  }
  deviceOf(commands).CmdCopyBufferToImage2(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyImageToBuffer(VkCommandBuffer commands, VkImage image,
                                                VkImageLayout layout, VkBuffer buffer,
                                                uint32_t count, const VkBufferImageCopy* regions) {
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    withBuffer(recorder, commands, buffer, image, Access::Read, count, regions);
  }
  deviceOf(commands).CmdCopyImageToBuffer(commands, image, layout, buffer, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyImageToBuffer2(VkCommandBuffer commands,
                                                 const VkCopyImageToBufferInfo2* info) {
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    withBuffer(recorder, commands, info->dstBuffer, info->srcImage, Access::Read, info->regionCount,
               info->pRegions);
  }
  deviceOf(commands).CmdCopyImageToBuffer2(commands, info);
}

#define TEXSCOPE_CLEAR(Kind)                                                                      \
  VKAPI_ATTR void VKAPI_CALL CmdClear##Kind##Image(                                               \
      VkCommandBuffer commands, VkImage image, VkImageLayout layout,                              \
      const VkClear##Kind##Value* value, uint32_t count, const VkImageSubresourceRange* ranges) { \
    if (TEXSCOPE_RECORDER(recorder, commands)) {                                                  \
      for (const auto& range : std::span(ranges, count))                                          \
        recorder.use(image, range, Access::Write);                                                \
    }                                                                                             \
    deviceOf(commands).CmdClear##Kind##Image(commands, image, layout, value, count, ranges);      \
  }

TEXSCOPE_CLEAR(Color)
TEXSCOPE_CLEAR(DepthStencil)

}  // namespace

std::span<const Hook> commandHooks() {
  static const Hook hooks[] = {
      TEXSCOPE_HOOK(AllocateCommandBuffers),
      TEXSCOPE_HOOK(FreeCommandBuffers),
      TEXSCOPE_HOOK(DestroyCommandPool),
      TEXSCOPE_HOOK(BeginCommandBuffer),
      TEXSCOPE_HOOK(CmdExecuteCommands),
      TEXSCOPE_HOOK(CmdPipelineBarrier),
      TEXSCOPE_HOOK(CmdPipelineBarrier2),
      TEXSCOPE_HOOK(CmdWaitEvents),
      TEXSCOPE_HOOK(CmdWaitEvents2),
      TEXSCOPE_HOOK(CmdCopyImage),
      TEXSCOPE_HOOK(CmdCopyImage2),
      TEXSCOPE_HOOK(CmdResolveImage),
      TEXSCOPE_HOOK(CmdResolveImage2),
      TEXSCOPE_HOOK(CmdBlitImage),
      TEXSCOPE_HOOK(CmdBlitImage2),
      TEXSCOPE_HOOK(CmdCopyBufferToImage),
      TEXSCOPE_HOOK(CmdCopyBufferToImage2),
      TEXSCOPE_HOOK(CmdCopyImageToBuffer),
      TEXSCOPE_HOOK(CmdCopyImageToBuffer2),
      TEXSCOPE_HOOK(CmdClearColorImage),
      TEXSCOPE_HOOK(CmdClearDepthStencilImage),
  };
  return hooks;
}

}  // namespace texscope::trace
