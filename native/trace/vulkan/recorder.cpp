#include "trace/vulkan/recorder.h"

#include <algorithm>

#include "trace/vulkan/formats.h"

namespace texscope::trace::vk {

constinit LastingMap<Recording, 12> recordings;

namespace {

constexpr size_t kMaxSteps = 1 << 15;

// Makes `last` stand for `next` too, if that is the same read or goes on where it ends.
bool absorbs(events::Access& last, const events::Access& next) {
  if (last == next) return next.mode == Mode::Read;
  if (!last.span || !next.span || last.span->offset + last.span->size != next.span->offset ||
      last.id != next.id || last.site != next.site || last.mode != next.mode) {
    return false;
  }
  last.span->size += next.span->size;
  return true;
}

std::optional<events::Range> partOf(const SharedImage& image, VkImageSubresourceRange range) {
  // A view of a volume counts its slices as layers.
  if (image.isVolume) range.baseArrayLayer = 0;
  events::Range part{
      range.baseMipLevel, std::min(range.levelCount, image.mips - range.baseMipLevel),
      range.baseArrayLayer, std::min(range.layerCount, image.layers - range.baseArrayLayer)};
  // COLOR stands for all planes, and a mask that does not fit the image has a rule of its own.
  const VkImageAspectFlags aspects = range.aspectMask & image.aspects;
  if (aspects && aspects != image.aspects) part.aspects = aspects;
  if (part == events::Range{0, image.mips, 0, image.layers}) return {};
  return part;
}

VKAPI_ATTR VkResult VKAPI_CALL AllocateCommandBuffers(VkDevice handle,
                                                      const VkCommandBufferAllocateInfo* info,
                                                      VkCommandBuffer* buffers) {
  Device& device = deviceOf(handle);
  const VkResult result = device.AllocateCommandBuffers(handle, info, buffers);
  if (result != VK_SUCCESS) return result;
  const Lock lock;
  for (const auto buffer : std::span(buffers, info->commandBufferCount)) {
    recordings.map.set(buffer, {&device});
    device.commandPools[info->commandPool].insert(buffer);
  }
  return result;
}

VKAPI_ATTR void VKAPI_CALL FreeCommandBuffers(VkDevice handle, VkCommandPool pool, uint32_t count,
                                              const VkCommandBuffer* buffers) {
  Device& device = deviceOf(handle);
  {
    const Lock lock;
    for (const auto buffer : std::span(buffers, count)) {
      recordings.map.erase(buffer);
      device.commandPools[pool].erase(buffer);
    }
  }
  device.FreeCommandBuffers(handle, pool, count, buffers);
}

VKAPI_ATTR void VKAPI_CALL DestroyCommandPool(VkDevice handle, VkCommandPool pool,
                                              const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  {
    const Lock lock;
    for (const auto buffer : device.commandPools[pool]) recordings.map.erase(buffer);
    device.commandPools.erase(pool);
  }
  device.DestroyCommandPool(handle, pool, allocator);
}

void unbindAll(Recording& recording) {
  for (Bindings& bindings : recording.bound) {
    bindings.pipeline = VK_NULL_HANDLE;
    bindings.setMask = 0;
    bindings.loose.clear();
  }
  ++recording.epoch;
}

VKAPI_ATTR VkResult VKAPI_CALL BeginCommandBuffer(VkCommandBuffer commands,
                                                  const VkCommandBufferBeginInfo* info) {
  Recording& recording = recordingOf(commands);
  recording.steps.clear();
  recording.passSteps.clear();
  unbindAll(recording);
  return recording.device->BeginCommandBuffer(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdExecuteCommands(VkCommandBuffer commands, uint32_t count,
                                              const VkCommandBuffer* secondaries) {
  Recording& primary = recordingOf(commands);
  for (const auto secondary : std::span(secondaries, count)) {
    for (const Step& step : recordingOf(secondary).steps) primary.append(step);
  }
  unbindAll(primary);
  primary.device->CmdExecuteCommands(commands, count, secondaries);
}

#define TEXSCOPE_NOTICE(name, parameters, arguments, object, index) \
  VKAPI_ATTR void VKAPI_CALL name parameters {                      \
    Recording& recording = recordingOf(commands);                   \
    recording.append(Notice{object, index});                        \
    recording.device->name arguments;                               \
  }

// clang-format off
TEXSCOPE_NOTICE(CmdSetEvent, (VkCommandBuffer commands, VkEvent event, VkPipelineStageFlags stages),
                (commands, event, stages), event, kEventSet)
TEXSCOPE_NOTICE(CmdSetEvent2, (VkCommandBuffer commands, VkEvent event, const VkDependencyInfo* info),
                (commands, event, info), event, kEventSet)
TEXSCOPE_NOTICE(CmdResetEvent, (VkCommandBuffer commands, VkEvent event, VkPipelineStageFlags stages),
                (commands, event, stages), event, kEventReset)
TEXSCOPE_NOTICE(CmdResetEvent2, (VkCommandBuffer commands, VkEvent event, VkPipelineStageFlags2 stages),
                (commands, event, stages), event, kEventReset)
TEXSCOPE_NOTICE(CmdWriteTimestamp,
                (VkCommandBuffer commands, VkPipelineStageFlagBits stage, VkQueryPool pool, uint32_t query),
                (commands, stage, pool, query), pool, query)
TEXSCOPE_NOTICE(CmdWriteTimestamp2,
                (VkCommandBuffer commands, VkPipelineStageFlags2 stage, VkQueryPool pool, uint32_t query),
                (commands, stage, pool, query), pool, query)
TEXSCOPE_NOTICE(CmdEndQuery, (VkCommandBuffer commands, VkQueryPool pool, uint32_t query),
                (commands, pool, query), pool, query)
TEXSCOPE_NOTICE(CmdEndQueryIndexedEXT,
                (VkCommandBuffer commands, VkQueryPool pool, uint32_t query, uint32_t stream),
                (commands, pool, query, stream), pool, query)
// clang-format on

}  // namespace

Recording& adoptRecording(VkCommandBuffer commands) {
  Device& device = deviceOf(commands);
  const Lock lock;
  device.commandPools[VK_NULL_HANDLE].insert(commands);
  return recordings.map.set(commands, {&device});
}

void forgetRecordings(Device& device) {
  for (const auto& [pool, buffers] : device.commandPools) {
    for (const auto buffer : buffers) recordings.map.erase(buffer);
  }
}

void Bindings::unbindSets() {
  setMask = 0;
  std::erase_if(loose, [](const Loose& it) { return it.index < kMaxSets; });
}

void Bindings::setLoose(uint32_t index, uint32_t binding, uint32_t element,
                        const std::optional<Descriptor>& descriptor) {
  std::erase_if(loose, [&](const Loose& it) {
    return it.index == index && it.descriptor.binding == binding &&
           it.descriptor.element == element;
  });
  if (!descriptor) return;
  loose.push_back({index, *descriptor});
  recordedIn = 0;
}

void Recording::append(const Step& step) {
  const auto* access = std::get_if<events::Access>(&step);
  auto* last = steps.empty() ? nullptr : std::get_if<events::Access>(&steps.back());
  if (access && last && absorbs(*last, *access)) return;
  if (access ? access->mode != Mode::Read : std::holds_alternative<events::Barrier>(step)) ++epoch;
  if (steps.size() < kMaxSteps) return steps.push_back(step);
  if (device->shares) countLostActivity();
}

events::Access accessOf(const SharedImage& image, const VkImageSubresourceRange& range,
                        VkImageLayout layout, std::optional<events::Box> box) {
  const auto atMip = [&](uint32_t size) { return std::max(size >> (range.baseMipLevel & 31), 1u); };
  const auto [width, height, depth] = image.extent;
  if (box == events::Box{0, 0, 0, atMip(width), atMip(height), atMip(depth)}) box.reset();
  return {.id = image.id,
          .range = partOf(image, range),
          .mode = Mode::Read,
          .box = box,
          .layout = static_cast<uint32_t>(layout)};
}

events::Access accessOf(const SharedBuffer& buffer, VkDeviceSize offset, VkDeviceSize size) {
  events::Access access{.id = buffer.id, .mode = Mode::Read};
  size = std::min(size, buffer.size - std::min(offset, buffer.size));
  if (size < buffer.size) access.span = events::Span{offset, size};
  return access;
}

events::Barrier barrierOf(const SharedImage& image, const VkImageSubresourceRange& range,
                          VkImageLayout from, VkImageLayout to) {
  VkImageSubresourceRange affected = range;
  // Planes that lie in one memory change their layout together.
  if (image.aspects & kPlaneAspects && !image.isDisjoint) affected.aspectMask = image.aspects;
  return {
      .id = image.id,
      .range = partOf(image, affected),
      .layouts = events::BarrierLayouts{static_cast<uint32_t>(from), static_cast<uint32_t>(to)}};
}

void Recorder::use(VkImage image, const VkImageSubresourceRange& range, VkImageLayout layout,
                   Mode mode, std::optional<events::Box> box) {
  const SharedImage* shared = device.sharedImages.find(image);
  if (!shared) return;
  events::Access access = accessOf(*shared, range, layout, box);
  access.mode = mode;
  add(access);
}

void Recorder::use(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size, Mode mode) {
  const SharedBuffer* shared = device.sharedBuffers.find(buffer);
  if (!shared || size == 0) return;
  events::Access access = accessOf(*shared, offset, size);
  access.mode = mode;
  add(access);
}

TEXSCOPE_DEFINE_HOOKS(recorderHooks, TEXSCOPE_RECORDER_HOOKS)

}  // namespace texscope::trace::vk
