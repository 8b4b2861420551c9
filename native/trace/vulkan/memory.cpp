// Allocating, importing, exporting and freeing shared memory.
#include "trace/runtime/watched_handles.h"
#include "trace/vulkan/layer.h"
#include "trace/vulkan/untraced_apis.h"
#ifdef _WIN32
#include "os/win32_text.h"
#endif

namespace texscope::trace::vk {
namespace {

// Metal objects are pointers, which are compared and never followed.
events::Handle describeMetalObject(const void* object) {
  const std::string identity =
      "metal:" + std::to_string(system::processId()) + ":" + std::to_string(numberOf(object));
  return {.value = {numberOf(object)}, .kind = events::HandleKind::Metal, .identity = identity};
}

struct Import {
  VkExternalMemoryHandleTypeFlags type = 0;
  // An fd or a Windows handle.
  std::optional<uint64_t> handle;
  // Describes whatever else is imported.
  events::Handle other;
  // Reaches the same memory as a host pointer.
  std::optional<uint64_t> backing;
  uint32_t typeBits = 0;
};

#ifdef _WIN32

Import findHandleImport(const Device& device, const void* chain) {
  if (const auto* nv = inChain<VkImportMemoryWin32HandleInfoNV>(
          chain, VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_NV)) {
    return {fromNv(nv->handleType), numberOf(nv->handle)};
  }
  const auto* info = inChain<VkImportMemoryWin32HandleInfoKHR>(
      chain, VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR);
  if (!info) return {};
  Import import{static_cast<VkExternalMemoryHandleTypeFlags>(info->handleType)};
  if (info->name) {
    import.other = {.kind = events::HandleKind::Nt,
                    .identity = system::identityOfName(os::narrow(info->name))};
    return import;
  }
  import.handle = numberOf(info->handle);
  VkMemoryWin32HandlePropertiesKHR properties{VK_STRUCTURE_TYPE_MEMORY_WIN32_HANDLE_PROPERTIES_KHR};
  if (import.type >= VK_EXTERNAL_MEMORY_HANDLE_TYPE_D3D11_TEXTURE_BIT &&
      device.GetMemoryWin32HandlePropertiesKHR &&
      device.GetMemoryWin32HandlePropertiesKHR(device.handle, info->handleType, info->handle,
                                               &properties) == VK_SUCCESS) {
    import.typeBits = properties.memoryTypeBits;
  }
  return import;
}

#else

Import findHandleImport(const Device& device, const void* chain) {
  const auto* info =
      inChain<VkImportMemoryFdInfoKHR>(chain, VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR);
  if (!info) return {};
  Import import{info->handleType, static_cast<uint32_t>(info->fd)};
  VkMemoryFdPropertiesKHR properties{VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
  if (import.type & device.handleTypes & VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT &&
      device.GetMemoryFdPropertiesKHR &&
      device.GetMemoryFdPropertiesKHR(device.handle, info->handleType, info->fd, &properties) ==
          VK_SUCCESS) {
    import.typeBits = properties.memoryTypeBits;
  }
  return import;
}

#endif

Import hostImport(const Device& device, const VkImportMemoryHostPointerInfoEXT& info) {
  Import import{static_cast<VkExternalMemoryHandleTypeFlags>(info.handleType)};
  const std::string identity = system::identifyPointer(info.pHostPointer, import.backing);
  import.other = {.value = {numberOf(info.pHostPointer)}, .kind = events::HandleKind::Pointer};
  if (!identity.empty()) import.other.identity = identity;
  VkMemoryHostPointerPropertiesEXT properties{VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
  if (device.GetMemoryHostPointerPropertiesEXT &&
      device.GetMemoryHostPointerPropertiesEXT(device.handle, info.handleType, info.pHostPointer,
                                               &properties) == VK_SUCCESS) {
    import.typeBits = properties.memoryTypeBits;
  }
  return import;
}

Import metalImport(const Device& device, const VkImportMemoryMetalHandleInfoEXT& info) {
  Import import{static_cast<VkExternalMemoryHandleTypeFlags>(info.handleType)};
  import.other = describeMetalObject(info.handle);
  VkMemoryMetalHandlePropertiesEXT properties{VK_STRUCTURE_TYPE_MEMORY_METAL_HANDLE_PROPERTIES_EXT};
  if (device.GetMemoryMetalHandlePropertiesEXT &&
      device.GetMemoryMetalHandlePropertiesEXT(device.handle, info.handleType, info.handle,
                                               &properties) == VK_SUCCESS) {
    import.typeBits = properties.memoryTypeBits;
  }
  return import;
}

Import findImport(const Device& device, const void* chain) {
  if (const auto* host = inChain<VkImportMemoryHostPointerInfoEXT>(
          chain, VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT)) {
    return hostImport(device, *host);
  }
  if (const auto* metal = inChain<VkImportMemoryMetalHandleInfoEXT>(
          chain, VK_STRUCTURE_TYPE_IMPORT_MEMORY_METAL_HANDLE_INFO_EXT)) {
    return metalImport(device, *metal);
  }
  return findHandleImport(device, chain);
}

VkExternalMemoryHandleTypeFlags exportTypesOf(const void* chain) {
  const auto* core =
      inChain<VkExportMemoryAllocateInfo>(chain, VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO);
  const auto* nv = inChain<VkExportMemoryAllocateInfoNV>(
      chain, VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO_NV);
  return core ? core->handleTypes : nv ? fromNv(nv->handleTypes) : 0;
}

bool isDedicated(const void* chain) {
  const auto* core = inChain<VkMemoryDedicatedAllocateInfo>(
      chain, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO);
  const auto* nv = inChain<VkDedicatedAllocationMemoryAllocateInfoNV>(
      chain, VK_STRUCTURE_TYPE_DEDICATED_ALLOCATION_MEMORY_ALLOCATE_INFO_NV);
  return (core && (core->image || core->buffer)) || (nv && (nv->image || nv->buffer));
}

// A driver may refuse an import because of this image, which is then never bound. Needs the Lock.
std::optional<uint32_t> dedicatedImageId(Device& device, const void* chain) {
  const auto* info = inChain<VkMemoryDedicatedAllocateInfo>(
      chain, VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO);
  const Resource* image = info ? lookUp(device.images, info->image) : nullptr;
  return image && image->id ? std::optional(image->id) : std::nullopt;
}

void addImport(events::Memory& memory, const Device& device, const Import& import) {
  memory.import = events::MemoryImport{
      import.type, import.handle ? describeHandle(*import.handle) : import.other};
  if (import.backing) memory.import->handle.parcel = describeHandle(*import.backing).parcel;
  if (import.other.kind == events::HandleKind::Pointer && device.hostAlignment) {
    memory.vulkan->hostAlignment = device.hostAlignment;
  }
  // Wine answers with types that do not exist.
  if (import.typeBits && uint64_t{import.typeBits} >> device.memoryTypeCount == 0) {
    memory.vulkan->typeBits = import.typeBits;
  }
}

// An importer may open the export by this name, with no handle at all.
std::optional<std::string> exportNameOf([[maybe_unused]] const void* chain) {
#ifdef _WIN32
  const auto* info = inChain<VkExportMemoryWin32HandleInfoKHR>(
      chain, VK_STRUCTURE_TYPE_EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR);
  if (info && info->name) return system::identityOfName(os::narrow(info->name));
#endif
  return {};
}

events::Memory describeMemory(const Device& device, const Allocation& allocation,
                              VkExternalMemoryHandleTypeFlags exportTypes) {
  return {.id = allocation.id,
          .device = device.id,
          .site = allocation.site,
          .size = allocation.size,
          .dedicated = allocation.dedicated,
          .vulkan =
              events::MemoryVulkan{.typeIndex = allocation.typeIndex, .exportTypes = exportTypes}};
}

// An API that is not traced may read and write whatever this process shares.
void lookForUntracedApis(Device& device) {
  const char* api = device.hasUnseenUses ? nullptr : loadedUntracedApi();
  if (!api) return;
  const Lock lock;
  reportUnseen(device, std::string(api) + "'s reads and writes");
}

VKAPI_ATTR VkResult VKAPI_CALL AllocateMemory(VkDevice handle, const VkMemoryAllocateInfo* info,
                                              const VkAllocationCallbacks* allocator,
                                              VkDeviceMemory* memory) {
  Device& device = deviceOf(handle);
  // An OpenGL driver that is built on Vulkan repeats an import that has been recorded already.
  if (InsideDriver::now()) return device.AllocateMemory(handle, info, allocator, memory);
  const Import import = findImport(device, info->pNext);
  const VkExternalMemoryHandleTypeFlags exportTypes = exportTypesOf(info->pNext);
  Allocation allocation{{}, info->allocationSize, info->memoryTypeIndex};
  allocation.dedicated = isDedicated(info->pNext);
  if (!import.type && !exportTypes) {
    const VkResult result = device.AllocateMemory(handle, info, allocator, memory);
    if (result != VK_SUCCESS) return result;
    if (device.handleTypes) allocation.site = frequentCallSite("vkAllocateMemory", TEXSCOPE_CALLER);
    const Lock lock;
    device.memories[*memory] = allocation;
    return result;
  }

  const uint32_t site = allocation.site = callSite("vkAllocateMemory");
  lookForUntracedApis(device);
  uint32_t id;
  {
    // Written first, because a wrong import may be the last thing that the program does.
    const Lock lock;
    allocation.id = id = nextId();
    events::Memory facts = describeMemory(device, allocation, exportTypes);
    facts.identity = exportNameOf(info->pNext);
    if (import.type) addImport(facts, device, import);
    emitFact(facts);
  }
  std::optional<HandleImport> handleImport;
  if (import.handle) handleImport.emplace(*import.handle, id, site);
  VkResult result;
  {
    const InsideDriver inside;
    result = device.AllocateMemory(handle, info, allocator, memory);
  }
  if (handleImport) handleImport->finish(result == VK_SUCCESS);
  const Lock lock;
  if (result == VK_SUCCESS) {
    device.memories[*memory] = allocation;
  } else {
    events::Failed failure = failureOf(id, result);
    failure.image = dedicatedImageId(device, info->pNext);
    emitFact(failure);
  }
  return result;
}

VKAPI_ATTR void VKAPI_CALL FreeMemory(VkDevice handle, VkDeviceMemory memory,
                                      const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  uint32_t id = 0;
  {
    const Lock lock;
    if (const auto node = device.memories.extract(memory)) id = node.mapped().id;
  }
  {
    const InsideDriver inside;
    device.FreeMemory(handle, memory, allocator);
  }
  if (!id) return;
  const uint32_t site = callSite("vkFreeMemory");
  const Lock lock;
  auditHandles(id);
  emitFact(events::Destroy{.id = id, .site = site});
}

void noteMapped(Device& device, VkDeviceMemory memory) {
  const Lock lock;
  Allocation* allocation = lookUp(device.memories, memory);
  if (!allocation || !allocation->id || std::exchange(allocation->mapped, true)) return;
  emitFact(events::Unseen{.id = allocation->id, .reason = "reads and writes through its mapping"});
}

VKAPI_ATTR VkResult VKAPI_CALL MapMemory(VkDevice handle, VkDeviceMemory memory,
                                         VkDeviceSize offset, VkDeviceSize size,
                                         VkMemoryMapFlags flags, void** data) {
  Device& device = deviceOf(handle);
  noteMapped(device, memory);
  return device.MapMemory(handle, memory, offset, size, flags, data);
}

VKAPI_ATTR VkResult VKAPI_CALL MapMemory2(VkDevice handle, const MemoryMapInfo* info, void** data) {
  Device& device = deviceOf(handle);
  noteMapped(device, info->memory);
  return device.MapMemory2(handle, info, data);
}

// Memory that was allocated with no export info is reported once the program tries to export it.
void shareLate(Device& device, VkDeviceMemory memory, uint32_t site) {
  {
    const Lock lock;
    Allocation* allocation = lookUp(device.memories, memory);
    if (!allocation || allocation->id) return;
    allocation->id = nextId();
    emitFact(describeMemory(device, *allocation, 0));
    emitFact(events::Unseen{.id = allocation->id, .reason = "its uses before it was exported"});
  }
  shareBoundResources(device, memory, site);
}

// Without a handle, the export has failed.
void exported(Device& device, const char* call, VkDeviceMemory memory, uint32_t type,
              std::optional<uint64_t> handle) {
  const uint32_t site = callSite(call);
  shareLate(device, memory, site);
  lookForUntracedApis(device);
  const Lock lock;
  Allocation* allocation = lookUp(device.memories, memory);
  if (!allocation) return;
  if (handle) return reportExport(*allocation, *handle, type, site);
  emitFact(events::Export{.id = allocation->id, .site = site, .handleType = type});
}

std::optional<uint64_t> ifExported(VkResult result, uint64_t handle) {
  return result == VK_SUCCESS ? std::optional(handle) : std::nullopt;
}

#ifdef _WIN32

VKAPI_ATTR VkResult VKAPI_CALL GetMemoryWin32HandleKHR(VkDevice handle,
                                                       const VkMemoryGetWin32HandleInfoKHR* info,
                                                       HANDLE* out) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetMemoryWin32HandleKHR(handle, info, out);
  exported(device, "vkGetMemoryWin32HandleKHR", info->memory, info->handleType,
           ifExported(result, numberOf(*out)));
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL GetMemoryWin32HandleNV(VkDevice handle, VkDeviceMemory memory,
                                                      VkExternalMemoryHandleTypeFlagsNV type,
                                                      HANDLE* out) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetMemoryWin32HandleNV(handle, memory, type, out);
  exported(device, "vkGetMemoryWin32HandleNV", memory, fromNv(type),
           ifExported(result, numberOf(*out)));
  return result;
}

#else

VKAPI_ATTR VkResult VKAPI_CALL GetMemoryFdKHR(VkDevice handle, const VkMemoryGetFdInfoKHR* info,
                                              int* fd) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetMemoryFdKHR(handle, info, fd);
  exported(device, "vkGetMemoryFdKHR", info->memory, info->handleType,
           ifExported(result, static_cast<uint32_t>(*fd)));
  return result;
}

#endif

VKAPI_ATTR VkResult VKAPI_CALL GetMemoryMetalHandleEXT(VkDevice handle,
                                                       const VkMemoryGetMetalHandleInfoEXT* info,
                                                       void** out) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetMemoryMetalHandleEXT(handle, info, out);
  if (result != VK_SUCCESS) return result;
  const uint32_t site = callSite("vkGetMemoryMetalHandleEXT");
  shareLate(device, info->memory, site);
  const Lock lock;
  if (const SharedObject* object = lookUp(device.memories, info->memory)) {
    emitFact(events::Export{.id = object->id,
                            .site = site,
                            .handleType = static_cast<uint32_t>(info->handleType),
                            .handle = describeMetalObject(*out)});
  }
  return result;
}

}  // namespace

void reportExport(SharedObject& object, uint64_t handle, uint32_t type, uint32_t site) {
  const events::Handle facts = describeHandle(handle, !object.sent);
  // Without a name of its own, an object is known only by comparing with each of its exports.
  object.sent = object.sent || facts.identity;
  emitFact(events::Export{.id = object.id, .site = site, .handleType = type, .handle = facts});
  watchExported(handle, object.id, site);
}

TEXSCOPE_DEFINE_HOOKS(memoryHooks, TEXSCOPE_MEMORY_HOOKS)

}  // namespace texscope::trace::vk
