// Descriptor sets: which of them hold shared images and buffers.
#include "trace/vulkan/updates.h"

namespace texscope::trace::vk {
namespace {

VKAPI_ATTR VkResult VKAPI_CALL
CreateDescriptorSetLayout(VkDevice handle, const VkDescriptorSetLayoutCreateInfo* info,
                          const VkAllocationCallbacks* allocator, VkDescriptorSetLayout* layout) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateDescriptorSetLayout(handle, info, allocator, layout);
  if (result != VK_SUCCESS) return result;
  SetLayout made;
  made.updatesAfterBind = info->flags & VK_DESCRIPTOR_SET_LAYOUT_CREATE_UPDATE_AFTER_BIND_POOL_BIT;
  const std::span all(info->pBindings, info->bindingCount);
  for (const auto& given : all) made.bindings[given.binding].count = given.descriptorCount;
  for (const auto& dynamic : all) {
    if (!isDynamic(dynamic.descriptorType)) continue;
    made.dynamicOffsets += dynamic.descriptorCount;
    for (auto& [number, binding] : made.bindings) {
      if (number > dynamic.binding) binding.firstOffset += dynamic.descriptorCount;
    }
  }
  const Lock lock;
  device.setLayouts[*layout] = std::make_shared<const SetLayout>(std::move(made));
  return result;
}

// Needs the Lock.
SetLayoutPointer setLayoutOf(const Device& device, VkDescriptorSetLayout handle) {
  const SetLayoutPointer* known = lookUp(device.setLayouts, handle);
  return known ? *known : nullptr;
}

VKAPI_ATTR VkResult VKAPI_CALL CreatePipelineLayout(VkDevice handle,
                                                    const VkPipelineLayoutCreateInfo* info,
                                                    const VkAllocationCallbacks* allocator,
                                                    VkPipelineLayout* layout) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreatePipelineLayout(handle, info, allocator, layout);
  if (result != VK_SUCCESS) return result;
  const Lock lock;
  std::vector<SetLayoutPointer> sets;
  for (const auto set : std::span(info->pSetLayouts, info->setLayoutCount)) {
    sets.push_back(setLayoutOf(device, set));
  }
  device.pipelineLayouts.set(*layout, std::move(sets));
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateDescriptorUpdateTemplate(
    VkDevice handle, const VkDescriptorUpdateTemplateCreateInfo* info,
    const VkAllocationCallbacks* allocator, VkDescriptorUpdateTemplate* made) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateDescriptorUpdateTemplate(handle, info, allocator, made);
  if (result != VK_SUCCESS) return result;
  const std::span entries(info->pDescriptorUpdateEntries, info->descriptorUpdateEntryCount);
  const Lock lock;
  device.templates.set(*made, {{entries.begin(), entries.end()}, info->pipelineBindPoint});
  return result;
}

TEXSCOPE_DESTROY(DescriptorSetLayout, VkDescriptorSetLayout, setLayouts)
TEXSCOPE_DESTROY(PipelineLayout, VkPipelineLayout, pipelineLayouts)
TEXSCOPE_DESTROY(DescriptorUpdateTemplate, VkDescriptorUpdateTemplate, templates)

VKAPI_ATTR VkResult VKAPI_CALL AllocateDescriptorSets(VkDevice handle,
                                                      const VkDescriptorSetAllocateInfo* info,
                                                      VkDescriptorSet* sets) {
  Device& device = deviceOf(handle);
  const VkResult result = device.AllocateDescriptorSets(handle, info, sets);
  if (result != VK_SUCCESS) return result;
  const Lock lock;
  std::vector<VkDescriptorSet>& pool = device.descriptorPools[info->descriptorPool];
  for (uint32_t i = 0; i < info->descriptorSetCount; ++i) {
    SetLayoutPointer layout = setLayoutOf(device, info->pSetLayouts[i]);
    if (layout && layout->updatesAfterBind) {
      device.sharedSets.set(sets[i], {.signature = mix(1, numberOf(sets[i]))});
    }
    device.sets[sets[i]] = {std::move(layout), pool.size()};
    pool.push_back(sets[i]);
  }
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL FreeDescriptorSets(VkDevice handle, VkDescriptorPool pool,
                                                  uint32_t count, const VkDescriptorSet* sets) {
  Device& device = deviceOf(handle);
  {
    const Lock lock;
    std::vector<VkDescriptorSet>& members = device.descriptorPools[pool];
    for (const auto set : std::span(sets, count)) {
      const DescriptorSet* known = lookUp(device.sets, set);
      if (!known || known->place >= members.size()) continue;
      members[known->place] = members.back();
      device.sets[members.back()].place = known->place;
      members.pop_back();
      device.sets.erase(set);
      device.sharedSets.erase(set);
    }
  }
  return device.FreeDescriptorSets(handle, pool, count, sets);
}

void forgetPool(Device& device, VkDescriptorPool pool) {
  const Lock lock;
  for (const auto set : device.descriptorPools[pool]) {
    device.sets.erase(set);
    device.sharedSets.erase(set);
  }
  device.descriptorPools.erase(pool);
}

VKAPI_ATTR VkResult VKAPI_CALL ResetDescriptorPool(VkDevice handle, VkDescriptorPool pool,
                                                   VkDescriptorPoolResetFlags flags) {
  Device& device = deviceOf(handle);
  forgetPool(device, pool);
  return device.ResetDescriptorPool(handle, pool, flags);
}

VKAPI_ATTR void VKAPI_CALL DestroyDescriptorPool(VkDevice handle, VkDescriptorPool pool,
                                                 const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  forgetPool(device, pool);
  device.DestroyDescriptorPool(handle, pool, allocator);
}

// These two need the Lock.

SetLayoutPointer layoutOfSet(const Device& device, VkDescriptorSet set) {
  const DescriptorSet* known = lookUp(device.sets, set);
  return known ? known->layout : nullptr;
}

void store(Device& device, VkDescriptorSet handle, const SetLayoutPointer& layout, uint32_t binding,
           uint32_t element, const std::optional<Descriptor>& descriptor) {
  SharedSet* set = device.sharedSets.find(handle);
  if (!set && !descriptor) return;
  if (!set) set = &device.sharedSets.set(handle, {});
  uint64_t change = 0;
  if (const auto old = set->descriptors.extract({binding, element})) {
    change ^= old.mapped().signature;
  }
  if (descriptor) {
    set->descriptors[{binding, element}] = *descriptor;
    change ^= descriptor->signature;
    if (isDynamic(descriptor->type)) set->dynamicLayout = layout;
  }
  // A set that may change after it has been bound stands only for itself.
  if (!layout || !layout->updatesAfterBind) set->signature ^= change;
}

void updateSet(Device& device, VkDescriptorSet set, const Update& update) {
  if (!device.sharedSets.find(set) && !update.hasShared(device)) return;
  const Lock lock;
  const SetLayoutPointer layout = layoutOfSet(device, set);
  update.forEach(device, layout.get(), [&](uint32_t binding, uint32_t element, const auto& given) {
    store(device, set, layout, binding, element, given);
  });
}

void copyDescriptors(Device& device, const VkCopyDescriptorSet& copy) {
  const SharedSet* source = device.sharedSets.find(copy.srcSet);
  if (!source && !device.sharedSets.find(copy.dstSet)) return;
  const Lock lock;
  const SetLayoutPointer layout = layoutOfSet(device, copy.dstSet);
  Cursor from{layoutOfSet(device, copy.srcSet).get(), copy.srcBinding, copy.srcArrayElement};
  Cursor to{layout.get(), copy.dstBinding, copy.dstArrayElement};
  for (uint32_t i = 0; i < copy.descriptorCount; ++i, ++from.element, ++to.element) {
    from.settle();
    to.settle();
    const Descriptor* found =
        source ? lookUp(source->descriptors, std::pair(from.binding, from.element)) : nullptr;
    store(device, copy.dstSet, layout, to.binding, to.element,
          found ? descriptorOf(to.binding, to.element, found->type, found->access) : std::nullopt);
  }
}

VKAPI_ATTR void VKAPI_CALL UpdateDescriptorSets(VkDevice handle, uint32_t writeCount,
                                                const VkWriteDescriptorSet* writes,
                                                uint32_t copyCount,
                                                const VkCopyDescriptorSet* copies) {
  Device& device = deviceOf(handle);
  if (device.shares) {
    for (const auto& write : std::span(writes, writeCount)) {
      updateSet(device, write.dstSet, Update(write));
    }
    for (const auto& copy : std::span(copies, copyCount)) copyDescriptors(device, copy);
  }
  device.UpdateDescriptorSets(handle, writeCount, writes, copyCount, copies);
}

VKAPI_ATTR void VKAPI_CALL UpdateDescriptorSetWithTemplate(VkDevice handle, VkDescriptorSet set,
                                                           VkDescriptorUpdateTemplate pattern,
                                                           const void* data) {
  Device& device = deviceOf(handle);
  if (const UpdateTemplate* known = device.shares ? device.templates.find(pattern) : nullptr) {
    for (const auto& entry : known->entries) updateSet(device, set, Update(entry, data));
  }
  device.UpdateDescriptorSetWithTemplate(handle, set, pattern, data);
}

}  // namespace

TEXSCOPE_DEFINE_HOOKS(descriptorHooks, TEXSCOPE_DESCRIPTOR_HOOKS)

}  // namespace texscope::trace::vk
