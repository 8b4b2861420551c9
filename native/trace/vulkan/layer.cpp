// The layer's dealings with the Vulkan loader: instances, devices and function pointers.
#include "trace/vulkan/layer.h"

// This header declares the entry point without exporting it.
#define vkNegotiateLoaderLayerInterfaceVersion declaredByLoaderHeader
#include <vulkan/vk_layer.h>
#undef vkNegotiateLoaderLayerInterfaceVersion

#include <algorithm>
#include <cstdlib>

#include "trace/vulkan/copier.h"

namespace texscope::trace::vk {
namespace {

constinit LastingMap<Instance*, 2> instances;
constinit LastingMap<Device*, 4> devices;

// An object and its children have the same dispatch table of the loader's.
const void* keyOf(const void* dispatchable) {
  return *static_cast<const void* const*>(dispatchable);
}

const Instance* instanceOf(const void* dispatchable) {
  Instance** known = instances.map.find(keyOf(dispatchable));
  return known ? *known : nullptr;
}

constexpr std::string_view kNaming = "vkSetDebugUtilsObjectNameEXT";
constexpr const char* kTwinSuffixes[] = {"KHR", "EXT", "AMD"};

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
  const char* engine = info->pApplicationInfo ? info->pApplicationInfo->pEngineName : nullptr;
  auto* instance = new Instance{*handle, next, engine && std::string_view(engine) == "mesa zink"};
#define X(name) instance->name = reinterpret_cast<PFN_vk##name>(load("vk" #name));
  TEXSCOPE_INSTANCE_CALLS(X)
#undef X
  const Lock lock;
  instances.map.set(keyOf(*handle), instance);
  return result;
}

VKAPI_ATTR void VKAPI_CALL DestroyInstance(VkInstance handle,
                                           const VkAllocationCallbacks* allocator) {
  const Instance* instance = instanceOf(handle);
  eraseLocked(instances.map, keyOf(handle));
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

VkDeviceSize hostAlignmentOf(const Device& device) {
  VkPhysicalDeviceExternalMemoryHostPropertiesEXT host{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
  VkPhysicalDeviceProperties2 all{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &host};
  const auto query = device.instance->GetPhysicalDeviceProperties2;
  if (query && device.handleTypes & VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT) {
    query(device.physical, &all);
  }
  return host.minImportedHostPointerAlignment;
}

// These reach images and buffers by commands that the layer does not follow.
bool hidesUses(std::string_view extension) {
  for (const std::string_view ending :
       {"_descriptor_heap", "_image_view_handle", "_binary_import", "_cuda_kernel_launch"}) {
    if (extension.ends_with(ending)) return true;
  }
  return false;
}

// Every device is traced, since drivers let a program share without enabling an extension.
void beginTracing(Device& device, const VkDeviceCreateInfo& info) {
  if (device.instance->implementsOpenGl || !tracing()) return;
#ifdef _WIN32
  // A Direct3D runtime that is built on Vulkan has its work traced as Direct3D's.
  if (InsideDriver::now()) return;
#endif
  constexpr std::pair<std::string_view, VkExternalMemoryHandleTypeFlags> kTypesOfExtension[] = {
      {"_external_memory_fd", 0x1},
      {"_external_memory_win32", 0x7e},
      {"_external_memory_host", 0x180},
      {"_external_memory_dma_buf", 0x200},
      {"_external_memory_metal", 0x70000}};
  for (const std::string_view name : extensionsOf(info)) {
    for (const auto& [ending, types] : kTypesOfExtension) {
      if (name.ends_with(ending)) device.handleTypes |= types;
    }
  }
  device.hostAlignment = hostAlignmentOf(device);
  VkPhysicalDeviceMemoryProperties memory;
  device.instance->GetPhysicalDeviceMemoryProperties(device.physical, &memory);
  device.memoryTypeCount = memory.memoryTypeCount;
  events::Device facts = describeDevice(device);
  const Lock lock;
  facts.id = device.id = nextId();
  emitFact(facts);
  for (const std::string_view name : extensionsOf(info)) {
    if (hidesUses(name)) reportUnseen(device, "reads and writes through " + std::string(name));
  }
}

VKAPI_ATTR VkResult VKAPI_CALL CreateDevice(VkPhysicalDevice physical,
                                            const VkDeviceCreateInfo* info,
                                            const VkAllocationCallbacks* allocator,
                                            VkDevice* handle) {
  const auto* link =
      takeLink<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO);
  const PFN_vkGetDeviceProcAddr next = link->pfnNextGetDeviceProcAddr;
  const Instance* instance = instanceOf(physical);
  const auto create = reinterpret_cast<PFN_vkCreateDevice>(
      link->pfnNextGetInstanceProcAddr(instance->handle, "vkCreateDevice"));
  const VkResult result = create(physical, info, allocator, handle);
  if (result != VK_SUCCESS) return result;

  // Some drivers return core commands of a version that the program did not ask for.
  const auto load = [&](std::string name) {
    for (const char* suffix : kTwinSuffixes) {
      if (const PFN_vkVoidFunction twin = next(*handle, (name + suffix).c_str())) return twin;
    }
    return next(*handle, name.c_str());
  };
  auto* device = new Device{*handle, physical, instance, next};
#define X(name) device->name = reinterpret_cast<PFN_vk##name>(load("vk" #name));
  TEXSCOPE_DEVICE_CALLS(X)
#undef X
  beginTracing(*device, *info);
  const Lock lock;
  devices.map.set(keyOf(*handle), device);
  return result;
}

VKAPI_ATTR void VKAPI_CALL DestroyDevice(VkDevice handle, const VkAllocationCallbacks* allocator) {
  Device* device = &deviceOf(handle);
  delete device->copier.load();
  {
    // Before the driver can give their addresses to another device.
    const Lock lock;
    devices.map.erase(keyOf(handle));
    forgetRecordings(*device);
  }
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
    if (!name.starts_with(own)) continue;
    const std::string_view suffix = name.substr(own.size());
    if (suffix.empty() || std::ranges::count(kTwinSuffixes, suffix) > 0) return hook.function;
  }
  return nullptr;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL GetDeviceProcAddr(VkDevice handle, const char* name) {
  const Hook always[] = {TEXSCOPE_HOOK(GetDeviceProcAddr), TEXSCOPE_HOOK(DestroyDevice)};
  if (const auto hook = findHook(always, name)) return hook;
  const Device& device = deviceOf(handle);
  const PFN_vkVoidFunction next = device.getProcAddr(handle, name);
  if (!next || !device.id) return next;
  if (name == kNaming) return namingHook();
  for (const auto part :
       {bindingHooks, descriptorHooks, drawHooks, memoryHooks, passHooks, pipelineHooks, queueHooks,
        recorderHooks, resourceHooks, syncHooks, commandHooks, waitHooks}) {
    if (const auto hook = findHook(part(), name)) return hook;
  }
  return next;
}

VKAPI_ATTR PFN_vkVoidFunction VKAPI_CALL GetInstanceProcAddr(VkInstance handle, const char* name) {
  const Hook always[] = {TEXSCOPE_HOOK(GetInstanceProcAddr), TEXSCOPE_HOOK(CreateInstance),
                         TEXSCOPE_HOOK(DestroyInstance), TEXSCOPE_HOOK(CreateDevice),
                         TEXSCOPE_HOOK(GetDeviceProcAddr)};
  if (const auto hook = findHook(always, name)) return hook;
  const Instance* instance = handle ? instanceOf(handle) : nullptr;
  const PFN_vkVoidFunction next = instance ? instance->getProcAddr(handle, name) : nullptr;
  // The loader looks here for this device command, since it belongs to an instance extension.
  return next && name == kNaming ? namingHook() : next;
}

}  // namespace

Device& deviceOf(const void* dispatchable) { return **devices.map.find(keyOf(dispatchable)); }

void reportUnseen(Device& device, const std::string& reason) {
  if (device.hasUnseenUses.exchange(true)) return;
  emitFact(events::Unseen{.id = device.id, .reason = reason});
}

TEXSCOPE_EXPORT VKAPI_ATTR VkResult VKAPI_CALL
vkNegotiateLoaderLayerInterfaceVersion(VkNegotiateLayerInterface* offer) {
  if (offer->loaderLayerInterfaceVersion < 2) return VK_ERROR_INITIALIZATION_FAILED;
  offer->loaderLayerInterfaceVersion = 2;
  offer->pfnGetInstanceProcAddr = GetInstanceProcAddr;
  offer->pfnGetDeviceProcAddr = GetDeviceProcAddr;
  offer->pfnGetPhysicalDeviceProcAddr = nullptr;
  return VK_SUCCESS;
}

}  // namespace texscope::trace::vk
