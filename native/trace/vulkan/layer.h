// What the parts of the Vulkan layer share.
#pragma once

#include <vulkan/vulkan.h>

#include <atomic>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "trace/runtime/call_site.h"
#include "trace/runtime/stream.h"
#include "trace/vulkan/step.h"
#include "vulkan/metal_extension.h"

namespace texscope::trace {

// The commands that the layer calls, by their core names. A KHR or EXT twin stands in for one.
// clang-format off
#define TEXSCOPE_INSTANCE_CALLS(X) \
  X(DestroyInstance) X(GetPhysicalDeviceProperties) X(GetPhysicalDeviceProperties2) \
  X(GetPhysicalDeviceMemoryProperties) X(GetPhysicalDeviceFormatProperties2) \
  X(GetPhysicalDeviceImageFormatProperties2) X(SetDebugUtilsObjectNameEXT)

#ifdef _WIN32
#define TEXSCOPE_HANDLE_CALLS(X) \
  X(GetMemoryWin32HandleKHR) X(GetMemoryWin32HandleNV) X(GetMemoryWin32HandlePropertiesKHR) \
  X(GetSemaphoreWin32HandleKHR) X(ImportSemaphoreWin32HandleKHR)
#else
#define TEXSCOPE_HANDLE_CALLS(X) \
  X(GetMemoryFdKHR) X(GetMemoryFdPropertiesKHR) X(GetSemaphoreFdKHR) X(ImportSemaphoreFdKHR)
#endif

#define TEXSCOPE_DEVICE_CALLS(X) TEXSCOPE_HANDLE_CALLS(X) \
  X(DestroyDevice) X(AllocateMemory) X(FreeMemory) \
  X(GetMemoryHostPointerPropertiesEXT) X(GetMemoryMetalHandleEXT) \
  X(GetMemoryMetalHandlePropertiesEXT) X(CreateImage) X(DestroyImage) X(CreateBuffer) \
  X(DestroyBuffer) X(BindImageMemory) X(BindImageMemory2) X(BindBufferMemory) \
  X(BindBufferMemory2) X(GetImageMemoryRequirements) X(GetImageSubresourceLayout) \
  X(GetImageDrmFormatModifierPropertiesEXT) X(CreateImageView) X(DestroyImageView) \
  X(CreateFramebuffer) X(DestroyFramebuffer) X(CreateRenderPass) X(CreateRenderPass2) \
  X(DestroyRenderPass) X(AllocateDescriptorSets) X(UpdateDescriptorSets) \
  X(UpdateDescriptorSetWithTemplate) X(AllocateCommandBuffers) X(FreeCommandBuffers) \
  X(DestroyCommandPool) X(BeginCommandBuffer) X(CmdExecuteCommands) X(CmdPipelineBarrier) \
  X(CmdPipelineBarrier2) X(CmdWaitEvents) X(CmdWaitEvents2) X(CmdCopyImage) X(CmdCopyImage2) \
  X(CmdBlitImage) X(CmdBlitImage2) X(CmdResolveImage) X(CmdResolveImage2) \
  X(CmdCopyBufferToImage) X(CmdCopyBufferToImage2) X(CmdCopyImageToBuffer) \
  X(CmdCopyImageToBuffer2) X(CmdClearColorImage) X(CmdClearDepthStencilImage) \
  X(CmdBeginRenderPass) X(CmdBeginRenderPass2) X(CmdBeginRendering) X(CmdBindDescriptorSets) \
  X(CreateSemaphore) X(DestroySemaphore) X(QueueSubmit) X(QueueSubmit2)
// clang-format on

// windows.h has a macro of this name.
#undef CreateSemaphore
#define TEXSCOPE_DECLARE_CALL(name) PFN_vk##name name = nullptr;

struct Instance {
  VkInstance handle;
  PFN_vkGetInstanceProcAddr getProcAddr;
  TEXSCOPE_INSTANCE_CALLS(TEXSCOPE_DECLARE_CALL)
};

// An image or a buffer. Each is noted, since binding it to shared memory may be the mistake.
struct Resource {
  // 0 until the hub has been told of it.
  uint32_t id = 0;
  bool shared = false;
  VkExternalMemoryHandleTypeFlags handleTypes = 0;
  std::string name;
  // Without its pointers.
  VkImageCreateInfo image{};
  VkDeviceSize bufferSize = 0;
};

struct View {
  VkImage image;
  VkImageSubresourceRange range;
};

struct Attachment {
  bool loads;
  VkImageLayout initialLayout, finalLayout;
};

struct BoundView {
  uint32_t binding;
  VkImageView view;
  bool storage;
};

struct Recording {
  VkCommandPool pool = VK_NULL_HANDLE;
  // What it does to shared images and buffers; emitted at each submit.
  std::vector<Step> steps;
};

struct SharedObject {
  uint32_t id = 0;
  // The hub already has a reference to it.
  bool sent = false;
};

struct Device {
  VkDevice handle;
  VkPhysicalDevice physical;
  const Instance* instance;
  PFN_vkGetDeviceProcAddr getProcAddr;
  TEXSCOPE_DEVICE_CALLS(TEXSCOPE_DECLARE_CALL)

  // 0 for a device that cannot share, whose calls bypass the layer altogether.
  uint32_t id = 0;
  // The types whose extensions are enabled.
  VkExternalMemoryHandleTypeFlags handleTypes = 0;
  uint32_t memoryTypeCount = 0;
  // Lets a command skip the Lock while nothing is shared.
  std::atomic<uint32_t> sharedResources = 0;

  // These need the Lock.
  std::unordered_map<VkDeviceMemory, SharedObject> memories;
  std::unordered_map<VkSemaphore, SharedObject> semaphores;
  std::unordered_set<VkSemaphore> timelines;
  std::unordered_map<VkImage, Resource> images;
  std::unordered_map<VkBuffer, Resource> buffers;
  std::unordered_map<VkImageView, View> views;
  std::unordered_map<VkFramebuffer, std::vector<VkImageView>> framebuffers;
  std::unordered_map<VkRenderPass, std::vector<Attachment>> renderPasses;
  std::unordered_map<VkDescriptorSet, std::vector<BoundView>> descriptorSets;
  std::unordered_map<VkCommandBuffer, Recording> recordings;
};

// The device of a VkDevice, a VkQueue or a VkCommandBuffer.
Device& deviceOf(const void* dispatchable);

struct Hook {
  template <class Function>
  Hook(const char* hookedName, Function* hook)
      : name(hookedName), function(reinterpret_cast<PFN_vkVoidFunction>(hook)) {}

  const char* name;
  PFN_vkVoidFunction function;
};

// The cast checks the hook's signature.
#define TEXSCOPE_HOOK(name) Hook("vk" #name, static_cast<PFN_vk##name>(&name))

std::span<const Hook> commandHooks();
std::span<const Hook> memoryHooks();
std::span<const Hook> passHooks();
std::span<const Hook> queueHooks();
std::span<const Hook> resourceHooks();

template <class Struct>
const Struct* inChain(const void* chain, VkStructureType type) {
  auto* link = static_cast<const VkBaseInStructure*>(chain);
  while (link && link->sType != type) link = link->pNext;
  return reinterpret_cast<const Struct*>(link);
}

template <class Map, class Key>
auto* lookUp(Map& map, const Key& key) {
  const auto found = map.find(key);
  return found == map.end() ? nullptr : &found->second;
}

template <class Map, class Key>
void eraseLocked(Map& map, const Key& key) {
  const Lock lock;
  map.erase(key);
}

// Tells the hub of an export, and watches the handle.
void reportExport(SharedObject& object, uint64_t handle, uint32_t type, uint32_t site);

inline events::Failed failureOf(uint32_t id, VkResult result) {
  return {.id = id, .vulkan = events::FailedVulkan{result}};
}

// The NV extensions number their handle types differently.
constexpr VkExternalMemoryHandleTypeFlags fromNv(VkExternalMemoryHandleTypeFlagsNV types) {
  return (types & 0xf) << 1;
}

}  // namespace texscope::trace
