// The loader's interface, and the devices.
#include <dlfcn.h>
#include <unistd.h>
#include <vulkan/vk_layer.h>

#include <algorithm>
#include <cstdio>
#include <cstring>

#include "layer.h"

namespace stand_in {
namespace {

const std::vector<std::string> kAddedExtensions = {
    "VK_EXT_external_memory_metal", "VK_EXT_metal_objects", "VK_EXT_external_memory_dma_buf",
    "VK_EXT_image_drm_format_modifier"};

struct Below {
  VkInstance instance;
  PFN_vkGetInstanceProcAddr instanceFunction;
  VkDevice device;
  PFN_vkGetDeviceProcAddr deviceFunction;
  std::set<std::string> extensions;
  // Once an instance exists, the loader answers with the top of the chain, so these are kept.
  std::map<std::string, PFN_vkVoidFunction> early;
};

std::map<void*, Below> below;
Below& belowOf(void* dispatchable) { return below[*static_cast<void**>(dispatchable)]; }

std::map<std::string, PFN_vkVoidFunction>& hooks() {
  static std::map<std::string, PFN_vkVoidFunction> all;
  return all;
}

template <class CreateInfo>
auto* takeLink(const void* next, VkStructureType type) {
  auto* info = find<CreateInfo>(next, type);
  while (info->function != VK_LAYER_LINK_INFO) info = find<CreateInfo>(info->pNext, type);
  auto* link = info->u.pLayerInfo;
  info->u.pLayerInfo = link->pNext;
  return link;
}

HOOK(CreateInstance,
     (const VkInstanceCreateInfo* info, const VkAllocationCallbacks* heap, VkInstance* instance)) {
  // Puts the functions of apple.cpp where a program looks for the real ones.
  Dl_info self;
  dladdr(&below, &self);
  dlopen(self.dli_fname, RTLD_NOW | RTLD_GLOBAL | RTLD_NODELETE);

  const auto next = takeLink<VkLayerInstanceCreateInfo>(
                        info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO)
                        ->pfnNextGetInstanceProcAddr;
  const VkResult result = reinterpret_cast<PFN_vkCreateInstance>(next(nullptr, "vkCreateInstance"))(
      info, heap, instance);
  if (result != VK_SUCCESS) return result;
  Below& added = belowOf(*instance) = {*instance, next};
  for (const auto& [name, hook] : hooks()) added.early[name] = next(*instance, name.c_str());
  return result;
}

HOOK(CreateDevice, (VkPhysicalDevice gpu, const VkDeviceCreateInfo* info,
                    const VkAllocationCallbacks* heap, VkDevice* device)) {
  const std::set<std::string> asked(info->ppEnabledExtensionNames,
                                    info->ppEnabledExtensionNames + info->enabledExtensionCount);
  std::vector<const char*> real = {VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME};
  for (const std::string& name : asked) {
    if (!std::ranges::count(kAddedExtensions, name) && name != real[0])
      real.push_back(name.c_str());
  }
  VkDeviceCreateInfo passed = *info;
  passed.enabledExtensionCount = real.size();
  passed.ppEnabledExtensionNames = real.data();
  const auto next =
      takeLink<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO)
          ->pfnNextGetDeviceProcAddr;
  const VkResult result = NEXT(CreateDevice, gpu, &passed, heap, device);
  if (result == VK_SUCCESS) belowOf(*device) = {nullptr, nullptr, *device, next, asked};
  return result;
}

HOOK(EnumerateDeviceExtensionProperties,
     (VkPhysicalDevice gpu, const char* layer, uint32_t* count, VkExtensionProperties* listed)) {
  std::vector<VkExtensionProperties> all(512);
  uint32_t real = all.size();
  const VkResult result = NEXT(EnumerateDeviceExtensionProperties, gpu, layer, &real, all.data());
  if (result != VK_SUCCESS) return result;
  all.resize(real);
  for (const std::string& name : kAddedExtensions) {
    all.push_back({{}, 1});
    name.copy(all.back().extensionName, name.size());
  }
  *count = listed ? std::min<size_t>(*count, all.size()) : all.size();
  if (listed) std::copy_n(all.begin(), *count, listed);
  return *count < all.size() ? VK_INCOMPLETE : VK_SUCCESS;
}

HOOK(QueueSubmit, (VkQueue queue, uint32_t count, const VkSubmitInfo* submits, VkFence fence)) {
  const char* loss = getenv("MEMORY_LAYER_LOSS");
  if (loss && access(loss, F_OK) == 0) return VK_ERROR_DEVICE_LOST;
  const VkResult result = NEXT(QueueSubmit, queue, count, submits, fence);
  if (result != VK_SUCCESS || count == 0 || submits->waitSemaphoreCount == 0) return result;
  const auto waitIdle =
      reinterpret_cast<PFN_vkQueueWaitIdle>(nextFunction(queue, "vkQueueWaitIdle"));
  lock.unlock();
  const VkResult waited = waitIdle(queue);
  lock.lock();
  return waited;
}

HOOK(CreateFence, (VkDevice device, const VkFenceCreateInfo* info,
                   const VkAllocationCallbacks* heap, VkFence* fence)) {
  if (isToFail("vkCreateFence")) return VK_ERROR_OUT_OF_HOST_MEMORY;
  return NEXT(CreateFence, device, info, heap, fence);
}

template <class Dispatchable>
PFN_vkVoidFunction lookUp(Dispatchable object, const char* name) {
  if (!strcmp(name, "vkGetInstanceProcAddr")) return (PFN_vkVoidFunction)lookUp<VkInstance>;
  if (!strcmp(name, "vkGetDeviceProcAddr")) return (PFN_vkVoidFunction)lookUp<VkDevice>;
  const auto hook = hooks().find(name);
  if (hook != hooks().end()) return hook->second;
  return object ? nextFunction(object, name) : nullptr;
}

}  // namespace

Hook::Hook(const char* name, PFN_vkVoidFunction function) { hooks()[name] = function; }

VkResult report(const char* rule) {
  fprintf(stderr, "Violation: %s\n", rule);
  return VK_ERROR_VALIDATION_FAILED_EXT;
}

PFN_vkVoidFunction nextFunction(void* dispatchable, const char* name) {
  const std::lock_guard guard(lock);
  const Below& next = belowOf(dispatchable);
  if (next.early.contains(name)) return next.early.at(name);
  return next.device ? next.deviceFunction(next.device, name)
                     : next.instanceFunction(next.instance, name);
}

bool isToFail(const char* call) {
  const char* chosen = getenv("MEMORY_LAYER_FAILS");
  return chosen && !strcmp(chosen, call);
}

bool isEnabled(void* dispatchable, const char* extension) {
  return belowOf(dispatchable).extensions.contains(extension);
}

}  // namespace stand_in

extern "C" [[gnu::visibility("default")]] VkResult vkNegotiateLoaderLayerInterfaceVersion(
    VkNegotiateLayerInterface* loader) {
  loader->loaderLayerInterfaceVersion = 2;
  loader->pfnGetInstanceProcAddr = stand_in::lookUp<VkInstance>;
  loader->pfnGetDeviceProcAddr = stand_in::lookUp<VkDevice>;
  return VK_SUCCESS;
}
