// The commands that the layer hooks or calls, by their core names. A KHR, EXT or AMD twin stands in
// for one. Each list of hooks belongs to the file of its name, which defines a function for each.
#pragma once

#include "trace/vulkan/newer.h"
#include "vulkan/metal_extension.h"

// windows.h has macros of these names.
#undef CreateEvent
#undef CreateSemaphore

// clang-format off
#define TEXSCOPE_INSTANCE_CALLS(X) \
  X(DestroyInstance) X(GetPhysicalDeviceProperties) X(GetPhysicalDeviceProperties2) \
  X(GetPhysicalDeviceMemoryProperties) X(GetPhysicalDeviceFormatProperties2) \
  X(GetPhysicalDeviceImageFormatProperties2) X(SetDebugUtilsObjectNameEXT) \
  X(GetPhysicalDeviceQueueFamilyProperties)

#ifdef _WIN32
#define TEXSCOPE_HANDLE_QUERIES(X) X(GetMemoryWin32HandlePropertiesKHR)
#define TEXSCOPE_MEMORY_HANDLE_HOOKS(X) X(GetMemoryWin32HandleKHR) X(GetMemoryWin32HandleNV)
#define TEXSCOPE_SYNC_HANDLE_HOOKS(X) \
  X(GetSemaphoreWin32HandleKHR) X(ImportSemaphoreWin32HandleKHR) X(GetFenceWin32HandleKHR) \
  X(ImportFenceWin32HandleKHR)
#else
#define TEXSCOPE_HANDLE_QUERIES(X) X(GetMemoryFdPropertiesKHR)
#define TEXSCOPE_MEMORY_HANDLE_HOOKS(X) X(GetMemoryFdKHR)
#define TEXSCOPE_SYNC_HANDLE_HOOKS(X) \
  X(GetSemaphoreFdKHR) X(ImportSemaphoreFdKHR) X(GetFenceFdKHR) X(ImportFenceFdKHR)
#endif

#define TEXSCOPE_MEMORY_HOOKS(X) TEXSCOPE_MEMORY_HANDLE_HOOKS(X) \
  X(AllocateMemory) X(FreeMemory) X(MapMemory) X(MapMemory2) X(GetMemoryMetalHandleEXT)

#define TEXSCOPE_RESOURCE_HOOKS(X) \
  X(CreateImage) X(DestroyImage) X(CreateBuffer) X(DestroyBuffer) X(BindImageMemory) \
  X(BindImageMemory2) X(BindBufferMemory) X(BindBufferMemory2) X(CreateImageView) \
  X(DestroyImageView) X(CreateBufferView) X(DestroyBufferView) X(GetBufferDeviceAddress)

#define TEXSCOPE_RECORDER_HOOKS(X) \
  X(AllocateCommandBuffers) X(FreeCommandBuffers) X(DestroyCommandPool) X(BeginCommandBuffer) \
  X(CmdExecuteCommands) X(CmdSetEvent) X(CmdSetEvent2) X(CmdResetEvent) X(CmdResetEvent2) \
  X(CmdWriteTimestamp) X(CmdWriteTimestamp2) X(CmdEndQuery) X(CmdEndQueryIndexedEXT)

#define TEXSCOPE_COMMAND_HOOKS(X) \
  X(CmdPipelineBarrier) X(CmdPipelineBarrier2) X(CmdWaitEvents) X(CmdWaitEvents2) \
  X(CmdCopyImage) X(CmdCopyImage2) X(CmdBlitImage) X(CmdBlitImage2) X(CmdResolveImage) \
  X(CmdResolveImage2) X(CmdCopyBufferToImage) X(CmdCopyBufferToImage2) X(CmdCopyImageToBuffer) \
  X(CmdCopyImageToBuffer2) X(CmdClearColorImage) X(CmdClearDepthStencilImage) X(CmdCopyBuffer) \
  X(CmdCopyBuffer2) X(CmdFillBuffer) X(CmdUpdateBuffer) X(CmdCopyQueryPoolResults) \
  X(CopyMemoryToImage) X(CopyImageToMemory) X(CopyImageToImage) X(TransitionImageLayout)

#define TEXSCOPE_PASS_HOOKS(X) \
  X(CreateFramebuffer) X(DestroyFramebuffer) X(CreateRenderPass) X(CreateRenderPass2) \
  X(DestroyRenderPass) X(CmdBeginRenderPass) X(CmdBeginRenderPass2) X(CmdNextSubpass) \
  X(CmdNextSubpass2) X(CmdEndRenderPass) X(CmdEndRenderPass2) X(CmdBeginRendering)

#define TEXSCOPE_DESCRIPTOR_HOOKS(X) \
  X(CreateDescriptorSetLayout) X(DestroyDescriptorSetLayout) X(CreatePipelineLayout) \
  X(DestroyPipelineLayout) X(CreateDescriptorUpdateTemplate) X(DestroyDescriptorUpdateTemplate) \
  X(AllocateDescriptorSets) X(FreeDescriptorSets) X(ResetDescriptorPool) \
  X(DestroyDescriptorPool) X(UpdateDescriptorSets) X(UpdateDescriptorSetWithTemplate)

#define TEXSCOPE_PIPELINE_HOOKS(X) \
  X(CreateShaderModule) X(DestroyShaderModule) X(CreateComputePipelines) \
  X(CreateGraphicsPipelines) X(DestroyPipeline)

#define TEXSCOPE_BINDING_HOOKS(X) \
  X(CmdBindPipeline) X(CmdBindShadersEXT) X(CmdBindDescriptorSets) X(CmdBindDescriptorSets2) \
  X(CmdPushDescriptorSet) X(CmdPushDescriptorSet2) X(CmdPushDescriptorSetWithTemplate) \
  X(CmdPushDescriptorSetWithTemplate2) X(CmdBindDescriptorBuffersEXT) X(CmdBindVertexBuffers) \
  X(CmdBindVertexBuffers2) X(CmdBindIndexBuffer) X(CmdBindIndexBuffer2)

#define TEXSCOPE_DRAW_HOOKS(X) \
  X(CmdDraw) X(CmdDrawMultiEXT) X(CmdDrawIndirectByteCountEXT) X(CmdDrawIndirect) \
  X(CmdDrawIndirectCount) X(CmdDrawIndexed) X(CmdDrawMultiIndexedEXT) X(CmdDrawIndexedIndirect) \
  X(CmdDrawIndexedIndirectCount) X(CmdDrawMeshTasksEXT) X(CmdDrawMeshTasksNV) \
  X(CmdDrawMeshTasksIndirectEXT) X(CmdDrawMeshTasksIndirectNV) \
  X(CmdDrawMeshTasksIndirectCountEXT) X(CmdDrawMeshTasksIndirectCountNV) X(CmdDispatch) \
  X(CmdDispatchBase) X(CmdDispatchIndirect) X(CmdTraceRaysKHR) X(CmdTraceRaysNV) \
  X(CmdTraceRaysIndirectKHR) X(CmdTraceRaysIndirect2KHR)

#define TEXSCOPE_SYNC_HOOKS(X) TEXSCOPE_SYNC_HANDLE_HOOKS(X) \
  X(CreateSemaphore) X(DestroySemaphore) X(SignalSemaphore) X(CreateFence) X(DestroyFence) \
  X(ResetFences) X(DestroyEvent) X(DestroyQueryPool)

#define TEXSCOPE_QUEUE_HOOKS(X) \
  X(GetDeviceQueue) X(GetDeviceQueue2) X(QueueSubmit) X(QueueSubmit2) X(QueueBindSparse) \
  X(QueuePresentKHR) X(AcquireNextImageKHR) X(AcquireNextImage2KHR) X(DestroySwapchainKHR)

#define TEXSCOPE_WAIT_HOOKS(X) \
  X(QueueWaitIdle) X(DeviceWaitIdle) X(WaitForFences) X(GetFenceStatus) X(WaitSemaphores) \
  X(GetSemaphoreCounterValue) X(GetEventStatus) X(GetQueryPoolResults) X(WaitForPresentKHR)

#define TEXSCOPE_DEVICE_HOOKS(X) \
  TEXSCOPE_MEMORY_HOOKS(X) TEXSCOPE_RESOURCE_HOOKS(X) TEXSCOPE_RECORDER_HOOKS(X) \
  TEXSCOPE_COMMAND_HOOKS(X) TEXSCOPE_PASS_HOOKS(X) TEXSCOPE_DESCRIPTOR_HOOKS(X) \
  TEXSCOPE_PIPELINE_HOOKS(X) TEXSCOPE_DRAW_HOOKS(X) TEXSCOPE_SYNC_HOOKS(X) \
  TEXSCOPE_BINDING_HOOKS(X) TEXSCOPE_QUEUE_HOOKS(X) TEXSCOPE_WAIT_HOOKS(X)

#define TEXSCOPE_CAPTURE_CALLS(X) \
  X(CreateCommandPool) X(ResetCommandPool) X(EndCommandBuffer) X(CreateEvent) X(ResetEvent) \
  X(GetBufferMemoryRequirements) X(InvalidateMappedMemoryRanges) X(CreateSampler) \
  X(DestroySampler) X(CreateDescriptorPool) X(CmdPushConstants)

#define TEXSCOPE_DEVICE_CALLS(X) TEXSCOPE_DEVICE_HOOKS(X) TEXSCOPE_HANDLE_QUERIES(X) \
  TEXSCOPE_CAPTURE_CALLS(X) \
  X(DestroyDevice) X(GetMemoryHostPointerPropertiesEXT) X(GetMemoryMetalHandlePropertiesEXT) \
  X(GetImageMemoryRequirements) X(GetImageSubresourceLayout) \
  X(GetImageDrmFormatModifierPropertiesEXT)
// clang-format on
