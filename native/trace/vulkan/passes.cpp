// Shared images that are reached through a view: as attachments, and through descriptor sets.
#include "trace/vulkan/recorder.h"

namespace texscope::trace {
namespace {

// A set's handle may never come back, and its pool is not followed.
constexpr size_t kMaxDescriptorSets = 4096;

VKAPI_ATTR VkResult VKAPI_CALL CreateImageView(VkDevice handle, const VkImageViewCreateInfo* info,
                                               const VkAllocationCallbacks* allocator,
                                               VkImageView* view) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateImageView(handle, info, allocator, view);
  if (result != VK_SUCCESS) return result;
  const Lock lock;
  const Resource* image = lookUp(device.images, info->image);
  if (image && image->shared) device.views[*view] = {info->image, info->subresourceRange};
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateFramebuffer(VkDevice handle,
                                                 const VkFramebufferCreateInfo* info,
                                                 const VkAllocationCallbacks* allocator,
                                                 VkFramebuffer* framebuffer) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateFramebuffer(handle, info, allocator, framebuffer);
  if (result != VK_SUCCESS || info->flags & VK_FRAMEBUFFER_CREATE_IMAGELESS_BIT) return result;
  const Lock lock;
  device.framebuffers[*framebuffer].assign(info->pAttachments,
                                           info->pAttachments + info->attachmentCount);
  return result;
}

template <class Info, class Create>
VkResult createPass(Create Device::* create, VkDevice handle, const Info* info,
                    const VkAllocationCallbacks* allocator, VkRenderPass* pass) {
  Device& device = deviceOf(handle);
  const VkResult result = (device.*create)(handle, info, allocator, pass);
  if (result != VK_SUCCESS) return result;
  std::vector<Attachment> attachments;
  for (const auto& a : std::span(info->pAttachments, info->attachmentCount)) {
    attachments.push_back({a.loadOp == VK_ATTACHMENT_LOAD_OP_LOAD, a.initialLayout, a.finalLayout});
  }
  const Lock lock;
  device.renderPasses[*pass] = std::move(attachments);
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateRenderPass(VkDevice handle, const VkRenderPassCreateInfo* info,
                                                const VkAllocationCallbacks* allocator,
                                                VkRenderPass* pass) {
  return createPass(&Device::CreateRenderPass, handle, info, allocator, pass);
}

VKAPI_ATTR VkResult VKAPI_CALL CreateRenderPass2(VkDevice handle,
                                                 const VkRenderPassCreateInfo2* info,
                                                 const VkAllocationCallbacks* allocator,
                                                 VkRenderPass* pass) {
  return createPass(&Device::CreateRenderPass2, handle, info, allocator, pass);
}

#define TEXSCOPE_DESTROY(Kind, table)                                                \
  VKAPI_ATTR void VKAPI_CALL Destroy##Kind(VkDevice handle, Vk##Kind object,         \
                                           const VkAllocationCallbacks* allocator) { \
    Device& device = deviceOf(handle);                                               \
    eraseLocked(device.table, object);                                               \
    device.Destroy##Kind(handle, object, allocator);                                 \
  }

TEXSCOPE_DESTROY(ImageView, views)
TEXSCOPE_DESTROY(Framebuffer, framebuffers)
TEXSCOPE_DESTROY(RenderPass, renderPasses)

void drawInto(Recorder& recorder, const View* view, bool loads) {
  if (!view) return;
  if (loads) recorder.use(view->image, view->range, Access::Read);
  recorder.use(view->image, view->range, Access::Write);
}

void beginPass(Recorder& recorder, Device& device, const VkRenderPassBeginInfo& info) {
  const auto* attachments = lookUp(device.renderPasses, info.renderPass);
  std::span<const VkImageView> views;
  if (const auto* fixed = lookUp(device.framebuffers, info.framebuffer)) {
    views = *fixed;
  } else if (const auto* given = inChain<VkRenderPassAttachmentBeginInfo>(
                 info.pNext, VK_STRUCTURE_TYPE_RENDER_PASS_ATTACHMENT_BEGIN_INFO)) {
    views = {given->pAttachments, given->attachmentCount};
  }
  for (size_t i = 0; attachments && i < attachments->size() && i < views.size(); ++i) {
    const View* view = lookUp(device.views, views[i]);
    const auto [loads, from, to] = (*attachments)[i];
    if (view && from != to) recorder.barrier(view->image, view->range, from, to);
    drawInto(recorder, view, loads);
  }
}

VKAPI_ATTR void VKAPI_CALL CmdBeginRenderPass(VkCommandBuffer commands,
                                              const VkRenderPassBeginInfo* info,
                                              VkSubpassContents contents) {
  Device& device = deviceOf(commands);
  if (TEXSCOPE_RECORDER(recorder, commands)) beginPass(recorder, device, *info);
  device.CmdBeginRenderPass(commands, info, contents);
}

VKAPI_ATTR void VKAPI_CALL CmdBeginRenderPass2(VkCommandBuffer commands,
                                               const VkRenderPassBeginInfo* info,
                                               const VkSubpassBeginInfo* subpass) {
  Device& device = deviceOf(commands);
  if (TEXSCOPE_RECORDER(recorder, commands)) beginPass(recorder, device, *info);
  device.CmdBeginRenderPass2(commands, info, subpass);
}

VKAPI_ATTR void VKAPI_CALL CmdBeginRendering(VkCommandBuffer commands,
                                             const VkRenderingInfo* info) {
  Device& device = deviceOf(commands);
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    const auto attach = [&](const VkRenderingAttachmentInfo& attachment) {
      drawInto(recorder, lookUp(device.views, attachment.imageView),
               attachment.loadOp == VK_ATTACHMENT_LOAD_OP_LOAD);
      if (attachment.resolveMode == VK_RESOLVE_MODE_NONE) return;
      drawInto(recorder, lookUp(device.views, attachment.resolveImageView), false);
    };
    for (const auto& color : std::span(info->pColorAttachments, info->colorAttachmentCount)) {
      attach(color);
    }
    if (info->pDepthAttachment) attach(*info->pDepthAttachment);
  }
  device.CmdBeginRendering(commands, info);
}

VKAPI_ATTR VkResult VKAPI_CALL AllocateDescriptorSets(VkDevice handle,
                                                      const VkDescriptorSetAllocateInfo* info,
                                                      VkDescriptorSet* sets) {
  Device& device = deviceOf(handle);
  const VkResult result = device.AllocateDescriptorSets(handle, info, sets);
  if (result != VK_SUCCESS || !device.sharedResources) return result;
  const Lock lock;
  for (const auto set : std::span(sets, info->descriptorSetCount)) device.descriptorSets.erase(set);
  return result;
}

void writeDescriptor(Device& device, const VkWriteDescriptorSet& write) {
  if (auto* bound = lookUp(device.descriptorSets, write.dstSet)) {
    std::erase_if(*bound, [&](const BoundView& old) { return old.binding == write.dstBinding; });
  }
  const bool storage = write.descriptorType == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE;
  const bool sampled = write.descriptorType == VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE ||
                       write.descriptorType == VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER;
  // Binding an array of images says nothing of which ones a shader will touch.
  if ((!storage && !sampled) || write.descriptorCount != 1 || write.dstArrayElement != 0) return;
  const VkImageView view = write.pImageInfo->imageView;
  if (!device.views.contains(view)) return;
  if (device.descriptorSets.size() >= kMaxDescriptorSets) device.descriptorSets.clear();
  device.descriptorSets[write.dstSet].push_back({write.dstBinding, view, storage});
}

VKAPI_ATTR void VKAPI_CALL UpdateDescriptorSets(VkDevice handle, uint32_t writeCount,
                                                const VkWriteDescriptorSet* writes,
                                                uint32_t copyCount,
                                                const VkCopyDescriptorSet* copies) {
  Device& device = deviceOf(handle);
  if (device.sharedResources) {
    const Lock lock;
    for (const auto& write : std::span(writes, writeCount)) writeDescriptor(device, write);
    for (const auto& copy : std::span(copies, copyCount)) device.descriptorSets.erase(copy.dstSet);
  }
  device.UpdateDescriptorSets(handle, writeCount, writes, copyCount, copies);
}

VKAPI_ATTR void VKAPI_CALL UpdateDescriptorSetWithTemplate(VkDevice handle, VkDescriptorSet set,
                                                           VkDescriptorUpdateTemplate layout,
                                                           const void* data) {
  Device& device = deviceOf(handle);
  if (device.sharedResources) eraseLocked(device.descriptorSets, set);
  device.UpdateDescriptorSetWithTemplate(handle, set, layout, data);
}

VKAPI_ATTR void VKAPI_CALL CmdBindDescriptorSets(VkCommandBuffer commands,
                                                 VkPipelineBindPoint point, VkPipelineLayout layout,
                                                 uint32_t first, uint32_t count,
                                                 const VkDescriptorSet* sets, uint32_t offsetCount,
                                                 const uint32_t* offsets) {
  Device& device = deviceOf(commands);
  if (TEXSCOPE_RECORDER(recorder, commands)) {
    for (const auto set : std::span(sets, count)) {
      const auto* bound = lookUp(device.descriptorSets, set);
      for (const BoundView& entry : bound ? *bound : std::span<const BoundView>()) {
        const View* view = lookUp(device.views, entry.view);
        if (view)
          recorder.use(view->image, view->range, entry.storage ? Access::Write : Access::Read);
      }
    }
  }
  device.CmdBindDescriptorSets(commands, point, layout, first, count, sets, offsetCount, offsets);
}

}  // namespace

std::span<const Hook> passHooks() {
  static const Hook hooks[] = {
      TEXSCOPE_HOOK(CreateImageView),
      TEXSCOPE_HOOK(DestroyImageView),
      TEXSCOPE_HOOK(CreateFramebuffer),
      TEXSCOPE_HOOK(DestroyFramebuffer),
      TEXSCOPE_HOOK(CreateRenderPass),
      TEXSCOPE_HOOK(CreateRenderPass2),
      TEXSCOPE_HOOK(DestroyRenderPass),
      TEXSCOPE_HOOK(CmdBeginRenderPass),
      TEXSCOPE_HOOK(CmdBeginRenderPass2),
      TEXSCOPE_HOOK(CmdBeginRendering),
      TEXSCOPE_HOOK(AllocateDescriptorSets),
      TEXSCOPE_HOOK(UpdateDescriptorSets),
      TEXSCOPE_HOOK(UpdateDescriptorSetWithTemplate),
      TEXSCOPE_HOOK(CmdBindDescriptorSets),
  };
  return hooks;
}

}  // namespace texscope::trace
