// What the parts of the Vulkan layer share.
#pragma once

#include <vulkan/vulkan.h>

#include <atomic>
#include <span>
#include <unordered_map>
#include <unordered_set>

#include "trace/runtime/call_site.h"
#include "trace/runtime/stream.h"
#include "trace/vulkan/calls.h"
#include "trace/vulkan/handle_map.h"
#include "trace/vulkan/objects.h"
#include "trace/vulkan/progress.h"

namespace texscope::trace::vk {

#define TEXSCOPE_DECLARE_CALL(name) PFN_vk##name name = nullptr;

struct Instance {
  VkInstance handle;
  PFN_vkGetInstanceProcAddr getProcAddr;
  // It belongs to an OpenGL driver, whose work is traced as OpenGL's.
  bool implementsOpenGl;
  TEXSCOPE_INSTANCE_CALLS(TEXSCOPE_DECLARE_CALL)
};

// The places of an event's two states among its notices.
constexpr uint32_t kEventSet = 0, kEventReset = 1;

struct PresentedImage {
  Point point;
  uint64_t presentId = 0;
};

class Copier;

struct Device {
  VkDevice handle;
  VkPhysicalDevice physical;
  const Instance* instance;
  PFN_vkGetDeviceProcAddr getProcAddr;
  TEXSCOPE_DEVICE_CALLS(TEXSCOPE_DECLARE_CALL)

  // 0 for a device that is not traced, whose calls bypass the layer altogether.
  uint32_t id = 0;
  // The types whose extensions are enabled.
  VkExternalMemoryHandleTypeFlags handleTypes = 0;
  uint32_t memoryTypeCount = 0;
  VkDeviceSize hostAlignment = 0;
  // It has had a shared image, buffer, semaphore or fence. Until then, its work is not reported.
  std::atomic<bool> shares = false;
  // Some of its reads and writes cannot be traced.
  std::atomic<bool> hasUnseenUses = false;

  // Commands search these without the Lock. The first five have only what is shared.
  HandleMap<SharedImage> sharedImages;
  HandleMap<SharedBuffer> sharedBuffers;
  HandleMap<ImageView> imageViews;
  HandleMap<events::Access> bufferViews;
  HandleMap<SharedSet, 14> sharedSets;
  HandleMap<Framebuffer> framebuffers;
  HandleMap<RenderPass> renderPasses;
  HandleMap<std::vector<SetLayoutPointer>> pipelineLayouts;
  HandleMap<UpdateTemplate> templates;
  HandleMap<Queue*, 4> queues;
  HandleMap<Sync> semaphores, fences;

  // These need the Lock.
  std::unordered_map<VkDeviceMemory, Allocation> memories;
  std::unordered_map<VkImage, Resource> images;
  std::unordered_map<uint32_t, VkImage> imagesById;
  std::unordered_map<VkBuffer, Resource> buffers;
  std::unordered_map<VkDescriptorSetLayout, SetLayoutPointer> setLayouts;
  std::unordered_map<VkDescriptorSet, DescriptorSet> sets;
  std::unordered_map<VkDescriptorPool, std::vector<VkDescriptorSet>> descriptorPools;
  std::unordered_map<VkShaderModule, std::vector<EntryPoint>> shaders;
  std::unordered_map<VkPipeline, Pipeline> pipelines;
  std::unordered_map<VkCommandPool, std::unordered_set<VkCommandBuffer>> commandPools;
  // For an event, and for each query of a pool: where the GPU last set it.
  std::unordered_map<const void*, std::vector<Point>> notices;
  std::unordered_map<VkSwapchainKHR, std::vector<PresentedImage>> swapchains;
  std::vector<std::unique_ptr<Queue>> ownedQueues;
  // Runs the copies that the host makes itself.
  Queue* hostQueue = nullptr;
  // Made for the first frame that is captured. It may be read without the Lock.
  std::atomic<Copier*> copier = nullptr;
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
#define TEXSCOPE_LIST_HOOK(name) TEXSCOPE_HOOK(name),
#define TEXSCOPE_DEFINE_HOOKS(function, LIST)               \
  std::span<const Hook> function() {                        \
    static const Hook hooks[] = {LIST(TEXSCOPE_LIST_HOOK)}; \
    return hooks;                                           \
  }

std::span<const Hook> bindingHooks();
std::span<const Hook> descriptorHooks();
std::span<const Hook> drawHooks();
std::span<const Hook> memoryHooks();
std::span<const Hook> passHooks();
std::span<const Hook> pipelineHooks();
std::span<const Hook> queueHooks();
std::span<const Hook> recorderHooks();
std::span<const Hook> resourceHooks();
std::span<const Hook> syncHooks();
std::span<const Hook> commandHooks();
std::span<const Hook> waitHooks();
PFN_vkVoidFunction namingHook();

// Defines the hook that forgets an object as it is destroyed.
#define TEXSCOPE_DESTROY(Kind, Handle, table)                                        \
  VKAPI_ATTR void VKAPI_CALL Destroy##Kind(VkDevice handle, Handle object,           \
                                           const VkAllocationCallbacks* allocator) { \
    Device& device = deviceOf(handle);                                               \
    eraseLocked(device.table, object);                                               \
    device.Destroy##Kind(handle, object, allocator);                                 \
  }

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

// The site of a call that comes with every frame. A device that shares nothing needs none.
inline uint32_t siteOnceShared(const Device& device, const char* call, const void* caller) {
  return device.shares.load(std::memory_order_relaxed) ? frequentCallSite(call, caller) : 0;
}

// Tells the hub of an export, and watches the handle. Needs the Lock.
void reportExport(SharedObject& object, uint64_t handle, uint32_t type, uint32_t site);

// Tells the hub, once, that some of the device's reads and writes cannot be traced. Needs the Lock.
void reportUnseen(Device& device, const std::string& reason);

// Tells the hub of the images and buffers in a memory that it has only just heard of.
void shareBoundResources(Device& device, VkDeviceMemory memory, uint32_t site);

// Drops the command buffers of a device that is being destroyed. Needs the Lock.
void forgetRecordings(Device& device);

inline events::Failed failureOf(uint32_t id, VkResult result) {
  return {.id = id, .vulkan = events::FailedVulkan{result}};
}

// The NV extensions number their handle types differently.
constexpr VkExternalMemoryHandleTypeFlags fromNv(VkExternalMemoryHandleTypeFlagsNV types) {
  return (types & 0xf) << 1;
}

}  // namespace texscope::trace::vk
