// The layer's dealings with the Vulkan loader: instances, devices and function pointers.
#include "trace/vulkan/layer.h"

// This header declares the entry point without exporting it.
#define vkNegotiateLoaderLayerInterfaceVersion declaredByLoaderHeader
#include <vulkan/vk_layer.h>
#undef vkNegotiateLoaderLayerInterfaceVersion

#include <cstdlib>

namespace texscope::trace {
namespace {

// Finds an object by its loader dispatch table, with no lock. Entries are reused and never freed.
template <class Object>
class Registry {
 public:
  Object* find(const void* dispatchable) const {
    const Entry* entry = entryOf(keyOf(dispatchable));
    return entry ? entry->object : nullptr;
  }

  void add(const void* dispatchable, Object* object) {
    const Lock lock;
    Entry* entry = entryOf(nullptr);
    if (!entry) first_ = entry = new Entry{.next = first_};
    entry->object = object;
    entry->key = keyOf(dispatchable);
  }

  void remove(const void* dispatchable) { entryOf(keyOf(dispatchable))->key = nullptr; }

 private:
  struct Entry {
    std::atomic<const void*> key;
    Object* object;
    Entry* next;
  };

  static const void* keyOf(const void* dispatchable) {
    return *static_cast<const void* const*>(dispatchable);
  }

  Entry* entryOf(const void* key) const {
    Entry* entry = first_;
    while (entry && entry->key != key) entry = entry->next;
    return entry;
  }

  std::atomic<Entry*> first_ = nullptr;
};

constinit Registry<Instance> instances;
constinit Registry<Device> devices;

template <class Link>
auto* takeLink(const void* chain, VkStructureType type) {
  auto* link = const_cast<Link*>(inChain<Link>(chain, type));
  while (link->function != VK_LAYER_LINK_INFO) {
    link = const_cast<Link*>(inChain<Link>(link->pNext, type));
  }
  auto* ours = link->u.pLayerInfo;
  link->u.pLayerInfo = ours->pNext;
  return ours;
}

template <class CreateInfo>
std::vector<std::string_view> extensionsOf(const CreateInfo& info) {
  return {info.ppEnabledExtensionNames, info.ppEnabledExtensionNames + info.enabledExtensionCount};
}

VKAPI_ATTR VkResult VKAPI_CALL CreateInstance(const VkInstanceCreateInfo* info,
                                              const VkAllocationCallbacks* allocator,
                                              VkInstance* handle) {
  const PFN_vkGetInstanceProcAddr next =
      takeLink<VkLayerInstanceCreateInfo>(info->pNext,
                                          VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO)
          ->pfnNextGetInstanceProcAddr;
  const auto create = reinterpret_cast<PFN_vkCreateInstance>(next(nullptr, "vkCreateInstance"));
  const VkResult result = create(info, allocator, handle);
  if (result != VK_SUCCESS) return result;

  // Before the program has had a chance to sandbox itself.
  tracing();
  bool extended = false;
  for (const std::string_view name : extensionsOf(*info)) {
    extended |= name == VK_KHR_GET_PHYSICAL_DEVICE_PROPERTIES_2_EXTENSION_NAME;
  }
  const bool core =
      info->pApplicationInfo && info->pApplicationInfo->apiVersion >= VK_API_VERSION_1_1;
  const auto load = [&](std::string name) -> PFN_vkVoidFunction {
    if (core || name.back() != '2') return next(*handle, name.c_str());
    return extended ? next(*handle, (name + "KHR").c_str()) : nullptr;
  };
  auto* instance = new Instance{*handle, next};
#define X(name) instance->name = reinterpret_cast<PFN_vk##name>(load("vk" #name));
  TEXSCOPE_INSTANCE_CALLS(X)
#undef X
  instances.add(*handle, instance);
  return result;
}

VKAPI_ATTR void VKAPI_CALL DestroyInstance(VkInstance handle,
                                           const VkAllocationCallbacks* allocator) {
  const Instance* instance = instances.find(handle);
  instances.remove(handle);
  instance->DestroyInstance(handle, allocator);
  delete instance;
}

events::Device describeDevice(const Device& device) {
  const Instance& instance = *device.instance;
  VkPhysicalDeviceDriverProperties driver{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_DRIVER_PROPERTIES};
  VkPhysicalDeviceIDProperties ids{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
  VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &ids};
  instance.GetPhysicalDeviceProperties(device.physical, &all.properties);
  events::Device facts{.api = events::DeviceApi::Vulkan,
                       .name = all.properties.deviceName,
                       .vulkan = events::DeviceVulkan{device.handleTypes}};
  if (!instance.GetPhysicalDeviceProperties2) return facts;
  if (all.properties.apiVersion >= VK_API_VERSION_1_2) ids.pNext = &driver;
  instance.GetPhysicalDeviceProperties2(device.physical, &all);
  if (ids.deviceLUIDValid) facts.luid = hexOf(ids.deviceLUID, VK_LUID_SIZE);
  if (*driver.driverName) {
    facts.driver = std::string(driver.driverName) + " " + driver.driverInfo;
  }
  facts.deviceUuid = hexOf(ids.deviceUUID, VK_UUID_SIZE);
  facts.driverUuid = hexOf(ids.driverUUID, VK_UUID_SIZE);
  return facts;
}

void beginTracing(Device& device, const VkDeviceCreateInfo& info) {
  constexpr std::pair<std::string_view, VkExternalMemoryHandleTypeFlags> kTypesOfExtension[] = {
      {"_external_memory_fd", 0x1},
      {"_external_memory_win32", 0x7e},
      {"_external_memory_host", 0x180},
      {"_external_memory_dma_buf", 0x200},
      {"_external_memory_metal", 0x70000}};
  bool shares = false;
  for (const std::string_view name : extensionsOf(info)) {
    shares |= name.find("_external_semaphore_") != name.npos;
    for (const auto& [ending, types] : kTypesOfExtension) {
      if (name.ends_with(ending)) device.handleTypes |= types;
    }
  }
  if ((!shares && !device.handleTypes) || !tracing()) return;
  VkPhysicalDeviceMemoryProperties memory;
  device.instance->GetPhysicalDeviceMemoryProperties(device.physical, &memory);
  device.memoryTypeCount = memory.memoryTypeCount;
  events::Device facts = describeDevice(device);
  const Lock lock;
  facts.id = device.id = nextId();
  emitFact(facts);
}

VKAPI_ATTR VkResult VKAPI_CALL CreateDevice(VkPhysicalDevice physical,
                                            const VkDeviceCreateInfo* info,
                                            const VkAllocationCallbacks* allocator,
                                            VkDevice* handle) {
  const auto* link =
      takeLink<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
  const PFN_vkGetDeviceProcAddr next = link->pfnNextGetDeviceProcAddr;
  const Instance* instance = instances.find(physical);
  const auto create = reinterpret_cast<PFN_vkCreateDevice>(
      link->pfnNextGetInstanceProcAddr(instance->handle, "vkCreateDevice"));
  const VkResult result = create(physical, info, allocator, handle);
  if (result != VK_SUCCESS) return result;

  // Some drivers return core commands of a version that the program did not ask for.
  const auto load = [&](std::string name) {
    const PFN_vkVoidFunction twin = next(*handle, (name + "KHR").c_str());
    return twin ? twin : next(*handle, name.c_str());
  };
  auto* device = new Device{*handle, physical, instance, next};
#define X(name) device->name = reinterpret_cast<PFN_vk##name>(load("vk" #name));
  TEXSCOPE_DEVICE_CALLS(X)
#undef X
  beginTracing(*device, *info);
  devices.add(*handle, device);
  return result;
}

VKAPI_ATTR void VKAPI_CALL DestroyDevice(VkDevice handle, const VkAllocationCallbacks* allocator) {
  Device* device = &deviceOf(handle);
  devices.remove(handle);
  {
    const InsideDriver inside;
    device->DestroyDevice(handle, allocator);
  }
  if (device->id) {
    const Lock lock;
    emitFact(events::Destroy{.id = device->id});
  }
  delete device;
}

PFN_vkVoidFunction findHook(std::span<const Hook> hooks, std::string_view name) {
  for (const Hook& hook : hooks) {
    const std::string_view own = hook.name;
    if (name.starts_with(own) && (name == own || name.substr(own.size()) == "KHR")) {
      return hook.function;
    }
  }
  return nullptr;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL GetDeviceProcAddr(VkDevice handle, const char* name) {
  const Hook always[] = {TEXSCOPE_HOOK(GetDeviceProcAddr), TEXSCOPE_HOOK(DestroyDevice)};
  if (const auto hook = findHook(always, name)) return hook;
  const Device& device = deviceOf(handle);
  const PFN_vkVoidFunction next = device.getProcAddr(handle, name);
  if (!next || !device.id) return next;
  for (const auto part : {commandHooks, memoryHooks, passHooks, queueHooks, resourceHooks}) {
    if (const auto hook = findHook(part(), name)) return hook;
  }
  return next;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL GetInstanceProcAddr(VkInstance handle, const char* name) {
  const Hook always[] = {TEXSCOPE_HOOK(GetInstanceProcAddr), TEXSCOPE_HOOK(CreateInstance),
                         TEXSCOPE_HOOK(DestroyInstance), TEXSCOPE_HOOK(CreateDevice),
                         TEXSCOPE_HOOK(GetDeviceProcAddr)};
  if (const auto hook = findHook(always, name)) return hook;
  const Instance* instance = handle ? instances.find(handle) : nullptr;
  const PFN_vkVoidFunction next = instance ? instance->getProcAddr(handle, name) : nullptr;
  // The loader looks here for this device command, since it belongs to an instance extension.
  const bool naming = next && std::string_view(name) == "vkSetDebugUtilsObjectNameEXT";
  return naming ? findHook(resourceHooks(), name) : next;
}

}  // namespace

Device& deviceOf(const void* dispatchable) { return *devices.find(dispatchable); }

TEXSCOPE_EXPORT VKAPI_ATTR VkResult VKAPI_CALL
vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface* offer) {
  if (offer->loaderLayerInterfaceVersion < 2) return VK_ERROR_INITIALIZATION_FAILED;
  offer->loaderLayerInterfaceVersion = 2;
  offer->pfnGetInstanceProcAddr = GetInstanceProcAddr;
  offer->pfnGetDeviceProcAddr = GetDeviceProcAddr;
  offer->pfnGetPhysicalDeviceProcAddr = nullptr;
  return VK_SUCCESS;
}

}  // namespace texscope::trace
