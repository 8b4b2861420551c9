// Barriers, copies and clears, in command buffers and on the host.
#include <bit>
#include <cstdlib>

#include "trace/vulkan/formats.h"
#include "trace/vulkan/submission.h"

namespace texscope::trace::vk {
namespace {

constexpr VkAccessFlags2 kShaderWrites =
    VK_ACCESS_2_SHADER_WRITE_BIT | VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT;

bool isOutside(uint32_t family) {
  return family == VK_QUEUE_FAMILY_EXTERNAL || family == VK_QUEUE_FAMILY_FOREIGN_EXT;
}

// `hiddenWrites` says that a shader may have written the resource unseen.
template <class Given>
void addBarrier(Recorder& recorder, events::Barrier barrier, const Given& given,
                VkImageAspectFlags aspectMask, bool hiddenWrites) {
  const uint32_t from = given.srcQueueFamilyIndex, to = given.dstQueueFamilyIndex;
  constexpr bool kSecond = requires { given.srcStageMask; };
  barrier.vulkan = events::BarrierVulkan{from, to, aspectMask, kSecond};
  if (isOutside(from) != isOutside(to)) {
    using Transfer = events::BarrierTransfer;
    barrier.transfer = isOutside(from) ? Transfer::Acquire : Transfer::Release;
  }
  if (hiddenWrites && given.srcAccessMask & kShaderWrites) barrier.wrote = true;
  recorder.add(barrier);
}

template <class BufferBarrier, class ImageBarrier>
void barriers(Recorder& recorder, uint32_t bufferCount, const BufferBarrier* buffers,
              uint32_t imageCount, const ImageBarrier* images) {
  const Device& device = recorder.device;
  const bool unseen = device.hasUnseenUses.load(std::memory_order_relaxed);
  for (const BufferBarrier& given : std::span(buffers, bufferCount)) {
    const SharedBuffer* buffer = device.sharedBuffers.find(given.buffer);
    if (!buffer) continue;
    const events::Barrier barrier{.id = buffer->id,
                                  .span = accessOf(*buffer, given.offset, given.size).span};
    addBarrier(recorder, barrier, given, 0, unseen || buffer->addressed);
  }
  for (const ImageBarrier& given : std::span(images, imageCount)) {
    const SharedImage* image = device.sharedImages.find(given.image);
    if (!image) continue;
    addBarrier(recorder,
               barrierOf(*image, given.subresourceRange, given.oldLayout, given.newLayout), given,
               given.subresourceRange.aspectMask,
               unseen && given.oldLayout != VK_IMAGE_LAYOUT_UNDEFINED);
  }
}

void barriers(Recorder& recorder, const VkDependencyInfo& info) {
  barriers(recorder, info.bufferMemoryBarrierCount, info.pBufferMemoryBarriers,
           info.imageMemoryBarrierCount, info.pImageMemoryBarriers);
}

VKAPI_ATTR void VKAPI_CALL CmdPipelineBarrier(VkCommandBuffer commands, VkPipelineStageFlags before,
                                              VkPipelineStageFlags after, VkDependencyFlags flags,
                                              uint32_t memoryCount, const VkMemoryBarrier* memory,
                                              uint32_t bufferCount,
                                              const VkBufferMemoryBarrier* buffers,
                                              uint32_t imageCount,
                                              const VkImageMemoryBarrier* images) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) barriers(recorder, bufferCount, buffers, imageCount, images);
  recorder.device.CmdPipelineBarrier(commands, before, after, flags, memoryCount, memory,
                                     bufferCount, buffers, imageCount, images);
}

VKAPI_ATTR void VKAPI_CALL CmdWaitEvents(VkCommandBuffer commands, uint32_t count,
                                         const VkEvent* events, VkPipelineStageFlags before,
                                         VkPipelineStageFlags after, uint32_t memoryCount,
                                         const VkMemoryBarrier* memory, uint32_t bufferCount,
                                         const VkBufferMemoryBarrier* buffers, uint32_t imageCount,
                                         const VkImageMemoryBarrier* images) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) barriers(recorder, bufferCount, buffers, imageCount, images);
  recorder.device.CmdWaitEvents(commands, count, events, before, after, memoryCount, memory,
                                bufferCount, buffers, imageCount, images);
}

VKAPI_ATTR void VKAPI_CALL CmdPipelineBarrier2(VkCommandBuffer commands,
                                               const VkDependencyInfo* info) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) barriers(recorder, *info);
  recorder.device.CmdPipelineBarrier2(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdWaitEvents2(VkCommandBuffer commands, uint32_t count,
                                          const VkEvent* events, const VkDependencyInfo* infos) {
  TEXSCOPE_RECORDER(recorder, commands);
  for (const VkDependencyInfo& info : std::span(infos, count)) barriers(recorder, info);
  recorder.device.CmdWaitEvents2(commands, count, events, infos);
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
void betweenImages(Recorder& recorder, VkImage source, VkImageLayout from, VkImage target,
                   VkImageLayout to, uint32_t count, const Region* regions) {
  for (const Region& region : std::span(regions, count)) {
    events::Box read, written;
    if constexpr (requires { region.extent; }) {
      read = boxOf(region.srcOffset, region.extent);
      written = boxOf(region.dstOffset, region.extent);
    } else {
      read = boxOf(region.srcOffsets);
      written = boxOf(region.dstOffsets);
    }
    recorder.use(source, rangeOf(region.srcSubresource), from, Mode::Read, read);
    recorder.use(target, rangeOf(region.dstSubresource), to, Mode::Write, written);
  }
}

template <class Info>
void betweenImages(Recorder& recorder, const Info& info) {
  betweenImages(recorder, info.srcImage, info.srcImageLayout, info.dstImage, info.dstImageLayout,
                info.regionCount, info.pRegions);
}

template <class Region>
void useTexels(Recorder& recorder, VkImage image, VkImageLayout layout, Mode mode,
               const Region& region) {
  recorder.use(image, rangeOf(region.imageSubresource), layout, mode,
               boxOf(region.imageOffset, region.imageExtent));
}

// The bytes of the buffer that a region covers. Where another region could lie between its rows, or
// the format is unknown, it is only the first of them, so that neighbours never seem to overlap.
template <class Region>
VkDeviceSize bytesOf(const Region& region, VkFormat code) {
  const auto* format = findFormat(code);
  if (!format) return 1;
  const VkImageAspectFlags aspect = region.imageSubresource.aspectMask;
  const int plane = std::min(std::popcount(format->aspects & (aspect - 1)), 2);
  const auto [blockWidth, blockHeight, unused] = format->planes[0];
  const auto blocks = [](uint64_t texels, uint32_t size) { return (texels + size - 1) / size; };
  const auto [width, height, depth] = region.imageExtent;
  const uint64_t row = blocks(width, blockWidth) * format->planes[plane].bytes;
  const uint64_t pitch =
      blocks(std::max(region.bufferRowLength, width), blockWidth) * format->planes[plane].bytes;
  if (pitch >= 2 * row) return row;
  const uint64_t rows = blocks(height, blockHeight);
  const uint64_t sliceRows = std::max(blocks(region.bufferImageHeight, blockHeight), rows);
  const uint32_t layers = region.imageSubresource.layerCount;
  const uint64_t slices = layers == VK_REMAINING_ARRAY_LAYERS ? 1 : std::max(depth, layers);
  return ((slices - 1) * sliceRows + rows - 1) * pitch + row;
}

VkFormat formatOf(Device& device, VkImage image) {
  const Lock lock;
  const Resource* resource = lookUp(device.images, image);
  return resource ? resource->image.format : VK_FORMAT_UNDEFINED;
}

// A copy also shows how far apart the program takes the rows of a shared buffer to be.
template <class Region>
void withBuffer(Recorder& recorder, VkBuffer buffer, VkImage image, VkImageLayout layout,
                Mode ofImage, uint32_t count, const Region* regions) {
  const SharedBuffer* rows = recorder.device.sharedBuffers.find(buffer);
  const VkFormat format = rows ? formatOf(recorder.device, image) : VK_FORMAT_UNDEFINED;
  for (const Region& region : std::span(regions, count)) {
    useTexels(recorder, image, layout, ofImage, region);
    if (!rows) continue;
    recorder.use(buffer, region.bufferOffset, bytesOf(region, format),
                 ofImage == Mode::Read ? Mode::Write : Mode::Read);
    const VkImageSubresourceLayers& part = region.imageSubresource;
    if (part.mipLevel || region.imageExtent.height < 2) continue;
    recorder.add(events::Rows{
        .id = rows->id,
        .plane = part.aspectMask / VK_IMAGE_ASPECT_PLANE_1_BIT,
        .offset = region.bufferOffset,
        .rowLength = region.bufferRowLength ? region.bufferRowLength : region.imageExtent.width,
        .vulkan = events::RowsVulkan{static_cast<uint32_t>(format)}});
  }
}

template <class Region>
void betweenBuffers(Recorder& recorder, VkBuffer source, VkBuffer target, uint32_t count,
                    const Region* regions) {
  for (const Region& region : std::span(regions, count)) {
    recorder.use(source, region.srcOffset, region.size, Mode::Read);
    recorder.use(target, region.dstOffset, region.size, Mode::Write);
  }
}

// Only a blit has a filter.
#define TEXSCOPE_BETWEEN_IMAGES(Verb)                                                     \
  template <class... Filter>                                                              \
  VKAPI_ATTR void VKAPI_CALL Cmd##Verb##Image(                                            \
      VkCommandBuffer commands, VkImage source, VkImageLayout from, VkImage target,       \
      VkImageLayout to, uint32_t count, const VkImage##Verb* regions, Filter... filter) { \
    TEXSCOPE_RECORDER(recorder, commands);                                                \
    if (recorder) betweenImages(recorder, source, from, target, to, count, regions);      \
    recorder.device.Cmd##Verb##Image(commands, source, from, target, to, count, regions,  \
                                     filter...);                                          \
  }                                                                                       \
  VKAPI_ATTR void VKAPI_CALL Cmd##Verb##Image2(VkCommandBuffer commands,                  \
                                               const Vk##Verb##ImageInfo2* info) {        \
    TEXSCOPE_RECORDER(recorder, commands);                                                \
    if (recorder) betweenImages(recorder, *info);                                         \
    recorder.device.Cmd##Verb##Image2(commands, info);                                    \
  }

TEXSCOPE_BETWEEN_IMAGES(Copy)
TEXSCOPE_BETWEEN_IMAGES(Resolve)
TEXSCOPE_BETWEEN_IMAGES(Blit)

VKAPI_ATTR void VKAPI_CALL CmdCopyBufferToImage(VkCommandBuffer commands, VkBuffer buffer,
                                                VkImage image, VkImageLayout layout, uint32_t count,
                                                const VkBufferImageCopy* regions) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) withBuffer(recorder, buffer, image, layout, Mode::Write, count, regions);
  recorder.device.CmdCopyBufferToImage(commands, buffer, image, layout, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyBufferToImage2(VkCommandBuffer commands,
                                                 const VkCopyBufferToImageInfo2* info) {
  TEXSCOPE_RECORDER(recorder, commands);
  withBuffer(recorder, info->srcBuffer, info->dstImage, info->dstImageLayout, Mode::Write,
             info->regionCount, info->pRegions);
  recorder.device.CmdCopyBufferToImage2(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyImageToBuffer(VkCommandBuffer commands, VkImage image,
                                                VkImageLayout layout, VkBuffer buffer,
                                                uint32_t count, const VkBufferImageCopy* regions) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) withBuffer(recorder, buffer, image, layout, Mode::Read, count, regions);
  recorder.device.CmdCopyImageToBuffer(commands, image, layout, buffer, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyImageToBuffer2(VkCommandBuffer commands,
                                                 const VkCopyImageToBufferInfo2* info) {
  TEXSCOPE_RECORDER(recorder, commands);
  withBuffer(recorder, info->dstBuffer, info->srcImage, info->srcImageLayout, Mode::Read,
             info->regionCount, info->pRegions);
  recorder.device.CmdCopyImageToBuffer2(commands, info);
}

#define TEXSCOPE_CLEAR(Kind)                                                                      \
  VKAPI_ATTR void VKAPI_CALL CmdClear##Kind##Image(                                               \
      VkCommandBuffer commands, VkImage image, VkImageLayout layout,                              \
      const VkClear##Kind##Value* value, uint32_t count, const VkImageSubresourceRange* ranges) { \
    TEXSCOPE_RECORDER(recorder, commands);                                                        \
    for (const auto& range : std::span(ranges, count)) {                                          \
      recorder.use(image, range, layout, Mode::Write);                                            \
    }                                                                                             \
    recorder.device.CmdClear##Kind##Image(commands, image, layout, value, count, ranges);         \
  }

TEXSCOPE_CLEAR(Color)
TEXSCOPE_CLEAR(DepthStencil)

VKAPI_ATTR void VKAPI_CALL CmdCopyBuffer(VkCommandBuffer commands, VkBuffer source, VkBuffer target,
                                         uint32_t count, const VkBufferCopy* regions) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (recorder) betweenBuffers(recorder, source, target, count, regions);
  recorder.device.CmdCopyBuffer(commands, source, target, count, regions);
}

VKAPI_ATTR void VKAPI_CALL CmdCopyBuffer2(VkCommandBuffer commands, const VkCopyBufferInfo2* info) {
  TEXSCOPE_RECORDER(recorder, commands);
  betweenBuffers(recorder, info->srcBuffer, info->dstBuffer, info->regionCount, info->pRegions);
  recorder.device.CmdCopyBuffer2(commands, info);
}

#define TEXSCOPE_WRITE_BUFFER(name, Data)                                                         \
  VKAPI_ATTR void VKAPI_CALL name(VkCommandBuffer commands, VkBuffer buffer, VkDeviceSize offset, \
                                  VkDeviceSize size, Data data) {                                 \
    TEXSCOPE_RECORDER(recorder, commands);                                                        \
    recorder.use(buffer, offset, size, Mode::Write);                                              \
    recorder.device.name(commands, buffer, offset, size, data);                                   \
  }

TEXSCOPE_WRITE_BUFFER(CmdFillBuffer, uint32_t)
TEXSCOPE_WRITE_BUFFER(CmdUpdateBuffer, const void*)

VKAPI_ATTR void VKAPI_CALL CmdCopyQueryPoolResults(VkCommandBuffer commands, VkQueryPool pool,
                                                   uint32_t first, uint32_t count, VkBuffer buffer,
                                                   VkDeviceSize offset, VkDeviceSize stride,
                                                   VkQueryResultFlags flags) {
  TEXSCOPE_RECORDER(recorder, commands);
  if (count) recorder.use(buffer, offset, (count - 1) * stride + sizeof(uint32_t), Mode::Write);
  recorder.device.CmdCopyQueryPoolResults(commands, pool, first, count, buffer, offset, stride,
                                          flags);
}

// `record` lists what a call of VK_EXT_host_image_copy has done.
template <class Record>
VkResult onHost(VkResult result, Device& device, const char* call, const void* caller,
                Record record) {
  if (result != VK_SUCCESS || !device.shares) return result;
  Recording recording{&device};
  Recorder recorder(recording, call, caller);
  record(recorder);
  if (!recording.steps.empty()) runOnHost(recording, recorder.site());
  return result;
}

#define TEXSCOPE_HOST_COPY(name, mode)                                                        \
  VKAPI_ATTR VkResult VKAPI_CALL name(VkDevice handle, const HostCopyInfo* info) {            \
    Device& device = deviceOf(handle);                                                        \
    return onHost(device.name(handle, info), device, "vk" #name, TEXSCOPE_CALLER,             \
                  [&](Recorder& recorder) {                                                   \
                    for (const auto& region : std::span(info->pRegions, info->regionCount)) { \
                      useTexels(recorder, info->image, info->layout, mode, region);           \
                    }                                                                         \
                  });                                                                         \
  }

TEXSCOPE_HOST_COPY(CopyMemoryToImage, Mode::Write)
TEXSCOPE_HOST_COPY(CopyImageToMemory, Mode::Read)

VKAPI_ATTR VkResult VKAPI_CALL CopyImageToImage(VkDevice handle, const CopyImageToImageInfo* info) {
  Device& device = deviceOf(handle);
  return onHost(device.CopyImageToImage(handle, info), device, "vkCopyImageToImage",
                TEXSCOPE_CALLER, [&](Recorder& recorder) { betweenImages(recorder, *info); });
}

VKAPI_ATTR VkResult VKAPI_CALL TransitionImageLayout(VkDevice handle, uint32_t count,
                                                     const HostImageLayoutTransitionInfo* infos) {
  Device& device = deviceOf(handle);
  const auto record = [&](Recorder& recorder) {
    for (const auto& info : std::span(infos, count)) {
      const SharedImage* image = device.sharedImages.find(info.image);
      if (!image) continue;
      recorder.add(barrierOf(*image, info.subresourceRange, info.oldLayout, info.newLayout));
    }
  };
  return onHost(device.TransitionImageLayout(handle, count, infos), device,
                "vkTransitionImageLayout", TEXSCOPE_CALLER, record);
}

}  // namespace

TEXSCOPE_DEFINE_HOOKS(commandHooks, TEXSCOPE_COMMAND_HOOKS)

}  // namespace texscope::trace::vk
