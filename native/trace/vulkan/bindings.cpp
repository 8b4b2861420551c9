// The commands that bind pipelines, descriptors and buffers. They come thousands of times in a
// frame, so one that binds nothing shared costs a search or two and no more.
#include "trace/vulkan/updates.h"

namespace texscope::trace::vk {
namespace {

// Newer commands name shader stages in place of a bind point.
template <class Visit>
void forEachBindPoint(Recording& recording, VkShaderStageFlags stages, Visit visit) {
  constexpr VkShaderStageFlags kGraphicsStages =
      VK_SHADER_STAGE_ALL_GRAPHICS | VK_SHADER_STAGE_TASK_BIT_EXT | VK_SHADER_STAGE_MESH_BIT_EXT;
  if (stages & kGraphicsStages) visit(recording.bound[kGraphics]);
  if (stages & VK_SHADER_STAGE_COMPUTE_BIT) visit(recording.bound[kCompute]);
  if (stages & ~(kGraphicsStages | VK_SHADER_STAGE_COMPUTE_BIT)) visit(recording.bound[kRays]);
}

VKAPI_ATTR void VKAPI_CALL CmdBindPipeline(VkCommandBuffer commands, VkPipelineBindPoint point,
                                           VkPipeline pipeline) {
  Recording& recording = recordingOf(commands);
  recording.bound[bindPointOf(point)].setPipeline(pipeline);
  recording.device->CmdBindPipeline(commands, point, pipeline);
}

// Shader objects are not read, so they count as an unknown pipeline.
VKAPI_ATTR void VKAPI_CALL CmdBindShadersEXT(VkCommandBuffer commands, uint32_t count,
                                             const VkShaderStageFlagBits* stages,
                                             const uint64_t* shaders) {
  Recording& recording = recordingOf(commands);
  for (const VkShaderStageFlagBits stage : std::span(stages, count)) {
    forEachBindPoint(recording, stage, [](Bindings& bound) { bound.setPipeline(VK_NULL_HANDLE); });
  }
  recording.device->CmdBindShadersEXT(commands, count, stages, shaders);
}

const SetLayout* layoutAt(const Device& device, VkPipelineLayout layout, uint32_t index) {
  const auto* sets = device.pipelineLayouts.find(layout);
  return sets && index < sets->size() ? (*sets)[index].get() : nullptr;
}

// A set's dynamic buffers are bound one by one, each at its own offset.
void bindDynamic(const Device& device, Bindings& bound, const BindDescriptorSetsInfo& info,
                 uint32_t index, const SharedSet& set) {
  uint32_t first = 0;
  for (uint32_t earlier = info.firstSet; earlier < index; ++earlier) {
    const SetLayout* layout = layoutAt(device, info.layout, earlier);
    first += layout ? layout->dynamicOffsets : 0;
  }
  for (const auto& [place, descriptor] : set.descriptors) {
    const auto* binding = lookUp(set.dynamicLayout->bindings, descriptor.binding);
    if (!binding || !isDynamic(descriptor.type)) continue;
    const uint32_t at = first + binding->firstOffset + descriptor.element;
    events::Access access = descriptor.access;
    if (access.span && at < info.dynamicOffsetCount) {
      access.span->offset += info.pDynamicOffsets[at];
    }
    bound.setLoose(index, descriptor.binding, descriptor.element,
                   descriptorOf(descriptor.binding, descriptor.element, descriptor.type, access));
  }
}

void unbindLoose(Bindings& bound, uint32_t index) {
  std::erase_if(bound.loose, [&](const Bindings::Loose& it) { return it.index == index; });
}

// Returns false where the set has to do with loose descriptors, which need bindSets.
inline bool bindPlainSet(const Device& device, Bindings& bound, uint32_t index,
                         VkDescriptorSet handle) {
  if (index >= kMaxSets) return true;
  const SharedSet* set = device.sharedSets.findRare(handle);
  if (!set) {
    bound.setMask &= ~(1u << index);
    return bound.loose.empty();
  }
  if (!(bound.setMask >> index & 1) || bound.sets[index].signature != set->signature) {
    bound.recordedIn = 0;
    bound.setMask |= 1u << index;
    bound.sets[index] = {handle, set->signature};
  }
  return bound.loose.empty() && !set->dynamicLayout;
}

void bindSets(const Device& device, Bindings& bound, const BindDescriptorSetsInfo& info) {
  for (uint32_t i = 0; i < info.descriptorSetCount; ++i) {
    const uint32_t index = info.firstSet + i;
    if (bindPlainSet(device, bound, index, info.pDescriptorSets[i])) continue;
    unbindLoose(bound, index);
    const SharedSet* set = device.sharedSets.find(info.pDescriptorSets[i]);
    if (set && set->dynamicLayout) bindDynamic(device, bound, info, index, *set);
  }
}

VKAPI_ATTR void VKAPI_CALL CmdBindDescriptorSets(VkCommandBuffer commands,
                                                 VkPipelineBindPoint point, VkPipelineLayout layout,
                                                 uint32_t first, uint32_t count,
                                                 const VkDescriptorSet* sets, uint32_t offsetCount,
                                                 const uint32_t* offsets) {
  Recording& recording = recordingOf(commands);
  const Device& device = *recording.device;
  Bindings& bound = recording.bound[bindPointOf(point)];
  if (count != 1 || !bindPlainSet(device, bound, first, *sets)) [[unlikely]] {
    bindSets(device, bound, {{}, 0, layout, first, count, sets, offsetCount, offsets});
  }
  device.CmdBindDescriptorSets(commands, point, layout, first, count, sets, offsetCount, offsets);
}

VKAPI_ATTR void VKAPI_CALL CmdBindDescriptorSets2(VkCommandBuffer commands,
                                                  const BindDescriptorSetsInfo* info) {
  Recording& recording = recordingOf(commands);
  forEachBindPoint(recording, info->stageFlags,
                   [&](Bindings& bound) { bindSets(*recording.device, bound, *info); });
  recording.device->CmdBindDescriptorSets2(commands, info);
}

void push(const Device& device, Bindings& bound, VkPipelineLayout layout, uint32_t index,
          const Update& update) {
  if (index >= kMaxSets) return;
  bound.setMask &= ~(1u << index);
  if (bound.loose.empty() && !update.hasShared(device)) return;
  update.forEach(device, layoutAt(device, layout, index),
                 [&](uint32_t binding, uint32_t element, const auto& descriptor) {
                   bound.setLoose(index, binding, element, descriptor);
                 });
}

void pushWrites(const Device& device, Bindings& bound, const PushDescriptorSetInfo& info) {
  for (const auto& write : std::span(info.pDescriptorWrites, info.descriptorWriteCount)) {
    push(device, bound, info.layout, info.set, Update(write));
  }
}

void pushTemplate(Recording& recording, const PushDescriptorSetWithTemplateInfo& info) {
  const UpdateTemplate* known = recording.device->templates.find(info.descriptorUpdateTemplate);
  if (!known) return;
  for (const auto& entry : known->entries) {
    push(*recording.device, recording.bound[bindPointOf(known->point)], info.layout, info.set,
         Update(entry, info.pData));
  }
}

VKAPI_ATTR void VKAPI_CALL CmdPushDescriptorSet(VkCommandBuffer commands, VkPipelineBindPoint point,
                                                VkPipelineLayout layout, uint32_t set,
                                                uint32_t count,
                                                const VkWriteDescriptorSet* writes) {
  Recording& recording = recordingOf(commands);
  pushWrites(*recording.device, recording.bound[bindPointOf(point)],
             {{}, 0, layout, set, count, writes});
  recording.device->CmdPushDescriptorSet(commands, point, layout, set, count, writes);
}

VKAPI_ATTR void VKAPI_CALL CmdPushDescriptorSet2(VkCommandBuffer commands,
                                                 const PushDescriptorSetInfo* info) {
  Recording& recording = recordingOf(commands);
  forEachBindPoint(recording, info->stageFlags,
                   [&](Bindings& bound) { pushWrites(*recording.device, bound, *info); });
  recording.device->CmdPushDescriptorSet2(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdPushDescriptorSetWithTemplate(VkCommandBuffer commands,
                                                            VkDescriptorUpdateTemplate pattern,
                                                            VkPipelineLayout layout, uint32_t set,
                                                            const void* data) {
  Recording& recording = recordingOf(commands);
  pushTemplate(recording, {{}, pattern, layout, set, data});
  recording.device->CmdPushDescriptorSetWithTemplate(commands, pattern, layout, set, data);
}

VKAPI_ATTR void VKAPI_CALL CmdPushDescriptorSetWithTemplate2(
    VkCommandBuffer commands, const PushDescriptorSetWithTemplateInfo* info) {
  Recording& recording = recordingOf(commands);
  pushTemplate(recording, *info);
  recording.device->CmdPushDescriptorSetWithTemplate2(commands, info);
}

VKAPI_ATTR void VKAPI_CALL CmdBindDescriptorBuffersEXT(
    VkCommandBuffer commands, uint32_t count, const VkDescriptorBufferBindingInfoEXT* infos) {
  Recording& recording = recordingOf(commands);
  Device& device = *recording.device;
  for (Bindings& bound : recording.bound) bound.unbindSets();
  if (!device.hasUnseenUses) {
    const Lock lock;
    reportUnseen(device, "reads and writes through descriptor buffers");
  }
  device.CmdBindDescriptorBuffersEXT(commands, count, infos);
}

// `index` is kVertexSet or kIndexSet.
void bindInput(Recording& recording, uint32_t index, uint32_t binding, VkBuffer buffer,
               VkDeviceSize offset, VkDeviceSize size) {
  Bindings& bound = recording.bound[kGraphics];
  const SharedBuffer* shared = recording.device->sharedBuffers.findRare(buffer);
  if (!shared && bound.loose.empty()) return;
  const auto access = shared ? std::optional(accessOf(*shared, offset, size)) : std::nullopt;
  bound.setLoose(index, binding, 0,
                 descriptorOf(binding, 0, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, access));
}

VKAPI_ATTR void VKAPI_CALL CmdBindVertexBuffers(VkCommandBuffer commands, uint32_t first,
                                                uint32_t count, const VkBuffer* buffers,
                                                const VkDeviceSize* offsets) {
  Recording& recording = recordingOf(commands);
  for (uint32_t i = 0; i < count; ++i) {
    bindInput(recording, kVertexSet, first + i, buffers[i], offsets[i], VK_WHOLE_SIZE);
  }
  recording.device->CmdBindVertexBuffers(commands, first, count, buffers, offsets);
}

VKAPI_ATTR void VKAPI_CALL CmdBindVertexBuffers2(VkCommandBuffer commands, uint32_t first,
                                                 uint32_t count, const VkBuffer* buffers,
                                                 const VkDeviceSize* offsets,
                                                 const VkDeviceSize* sizes,
                                                 const VkDeviceSize* strides) {
  Recording& recording = recordingOf(commands);
  for (uint32_t i = 0; i < count; ++i) {
    bindInput(recording, kVertexSet, first + i, buffers[i], offsets[i],
              sizes ? sizes[i] : VK_WHOLE_SIZE);
  }
  recording.device->CmdBindVertexBuffers2(commands, first, count, buffers, offsets, sizes, strides);
}

VKAPI_ATTR void VKAPI_CALL CmdBindIndexBuffer(VkCommandBuffer commands, VkBuffer buffer,
                                              VkDeviceSize offset, VkIndexType type) {
  Recording& recording = recordingOf(commands);
  bindInput(recording, kIndexSet, 0, buffer, offset, VK_WHOLE_SIZE);
  recording.device->CmdBindIndexBuffer(commands, buffer, offset, type);
}

VKAPI_ATTR void VKAPI_CALL CmdBindIndexBuffer2(VkCommandBuffer commands, VkBuffer buffer,
                                               VkDeviceSize offset, VkDeviceSize size,
                                               VkIndexType type) {
  Recording& recording = recordingOf(commands);
  bindInput(recording, kIndexSet, 0, buffer, offset, size);
  recording.device->CmdBindIndexBuffer2(commands, buffer, offset, size, type);
}

}  // namespace

TEXSCOPE_DEFINE_HOOKS(bindingHooks, TEXSCOPE_BINDING_HOOKS)

}  // namespace texscope::trace::vk
