// Creating, exporting, importing and destroying semaphores and fences.
#include "trace/runtime/watched_handles.h"
#include "trace/vulkan/layer.h"
#ifdef _WIN32
#include "os/win32_text.h"
#endif

namespace texscope::trace::vk {
namespace {

using Kind = events::SyncKind;

constexpr uint32_t kSyncFile = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
constexpr uint32_t kDirect3dFence = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT;

// Events give a fence's handle types as a semaphore's, which differ in this one.
uint32_t asSemaphoreType(VkExternalFenceHandleTypeFlagBits type) {
  return type == VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT ? kSyncFile
                                                           : static_cast<uint32_t>(type);
}

// Needs the Lock.
void share(Device& device, Sync& sync, uint32_t types, uint32_t site) {
  // A Direct3D 12 fence counts up, even in a semaphore that was created as a binary one.
  const bool becomesTimeline = types & kDirect3dFence && !sync.isTimeline();
  if (becomesTimeline) sync.kind = Kind::Timeline;
  if (!sync.id || becomesTimeline) sync.announce(device.id, site);
  sync.timeline.clear();
  sync.polled.reset();
  sync.shared = true;
  device.shares = true;
}

#ifdef _WIN32
events::Handle namedHandle(const wchar_t* name) {
  return {.kind = events::HandleKind::Nt, .identity = system::identityOfName(os::narrow(name))};
}
#endif

// An importer may open it by a name, with no handle at all. Needs the Lock.
void reportName([[maybe_unused]] const Sync& sync, [[maybe_unused]] const void* chain,
                [[maybe_unused]] uint32_t types, [[maybe_unused]] uint32_t site) {
#ifdef _WIN32
  // The two structures have the same members.
  for (const auto type : {VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR,
                          VK_STRUCTURE_TYPE_EXPORT_FENCE_WIN32_HANDLE_INFO_KHR}) {
    const auto* info = inChain<VkExportSemaphoreWin32HandleInfoKHR>(chain, type);
    if (!info || !info->name) continue;
    emitFact(events::Export{.id = sync.id,
                            .site = site,
                            .handleType = types & (~types + 1),
                            .handle = namedHandle(info->name)});
  }
#endif
}

void created(Device& device, const char* call, HandleMap<Sync>& table, const void* handle,
             Sync sync, const void* chain, uint32_t exportTypes) {
  const uint32_t site = exportTypes ? callSite(call) : 0;
  const Lock lock;
  Sync& kept = table.set(handle, std::move(sync));
  if (!exportTypes) return;
  share(device, kept, exportTypes, site);
  reportName(kept, chain, exportTypes, site);
}

VKAPI_ATTR VkResult VKAPI_CALL CreateSemaphore(VkDevice handle, const VkSemaphoreCreateInfo* info,
                                               const VkAllocationCallbacks* allocator,
                                               VkSemaphore* semaphore) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateSemaphore(handle, info, allocator, semaphore);
  if (result != VK_SUCCESS) return result;
  const auto* type =
      inChain<VkSemaphoreTypeCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
  const auto* exportable = inChain<VkExportSemaphoreCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO);
  Sync sync;
  if (type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE) {
    sync.kind = Kind::Timeline;
    sync.timeline.add(type->initialValue, {});
  }
  created(device, "vkCreateSemaphore", device.semaphores, *semaphore, std::move(sync), info->pNext,
          exportable ? exportable->handleTypes : 0);
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateFence(VkDevice handle, const VkFenceCreateInfo* info,
                                           const VkAllocationCallbacks* allocator, VkFence* fence) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateFence(handle, info, allocator, fence);
  if (result != VK_SUCCESS) return result;
  const auto* exportable =
      inChain<VkExportFenceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_EXPORT_FENCE_CREATE_INFO);
  const uint32_t types = exportable ? exportable->handleTypes : 0;
  const uint32_t syncFile = types & VK_EXTERNAL_FENCE_HANDLE_TYPE_SYNC_FD_BIT;
  Sync sync;
  sync.kind = Kind::Fence;
  created(device, "vkCreateFence", device.fences, *fence, std::move(sync), info->pNext,
          (types & ~syncFile) | (syncFile ? kSyncFile : 0));
  return result;
}

// Needs the Lock.
void reportDestroyed(uint32_t id) {
  if (!id) return;
  auditHandles(id);
  emitFact(events::Destroy{.id = id});
}

template <class Destroy>
void destroySync(HandleMap<Sync>& table, const void* handle, Destroy destroy) {
  const Sync* sync = table.find(handle);
  const uint32_t id = sync ? sync->id : 0, temporaryId = sync ? sync->temporaryId : 0;
  eraseLocked(table, handle);
  {
    const InsideDriver inside;
    destroy();
  }
  if (!id && !temporaryId) return;
  const Lock lock;
  reportDestroyed(temporaryId);
  reportDestroyed(id);
}

VKAPI_ATTR void VKAPI_CALL DestroySemaphore(VkDevice handle, VkSemaphore semaphore,
                                            const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  destroySync(device.semaphores, semaphore,
              [&] { device.DestroySemaphore(handle, semaphore, allocator); });
}

VKAPI_ATTR void VKAPI_CALL DestroyFence(VkDevice handle, VkFence fence,
                                        const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  destroySync(device.fences, fence, [&] { device.DestroyFence(handle, fence, allocator); });
}

TEXSCOPE_DESTROY(Event, VkEvent, notices)
TEXSCOPE_DESTROY(QueryPool, VkQueryPool, notices)

VKAPI_ATTR VkResult VKAPI_CALL ResetFences(VkDevice handle, uint32_t count, const VkFence* fences) {
  Device& device = deviceOf(handle);
  for (const auto fence : std::span(fences, count)) {
    Sync* sync = device.fences.find(fence);
    if (!sync || !sync->temporaryId) continue;
    const Lock lock;
    reportDestroyed(std::exchange(sync->temporaryId, 0));
    sync->shared = sync->id != 0;
  }
  return device.ResetFences(handle, count, fences);
}

VKAPI_ATTR VkResult VKAPI_CALL SignalSemaphore(VkDevice handle, const VkSemaphoreSignalInfo* info) {
  Device& device = deviceOf(handle);
  if (Sync* sync = device.semaphores.find(info->semaphore)) {
    const uint32_t site = siteOnceShared(device, "vkSignalSemaphore", TEXSCOPE_CALLER);
    const Lock lock;
    if (sync->id) {
      emitActivity(events::HostSignal{.id = sync->id, .value = Wide{info->value}, .site = site},
                   system::now());
    } else {
      sync->timeline.add(info->value, {});
    }
  }
  return device.SignalSemaphore(handle, info);
}

// Without a handle, it was a sync file that the driver left out because the work has finished.
void exportedSync(Device& device, const char* call, Sync* sync, uint32_t type,
                  std::optional<uint64_t> handle) {
  if (!sync) return;
  const uint32_t site = callSite(call);
  const Lock lock;
  if (!sync->shared) share(device, *sync, type, site);
  // Signalled before the hub knew of it. Whoever gets the handle may wait for that work.
  observe(std::exchange(sync->point, {}), site);
  if (!handle) {
    const events::HostWait seen{
        .id = sync->currentId(), .site = site, .state = events::HostWaitState::Done};
    return emitActivity(seen, system::now());
  }
  // A sync file is a new object every time, and means nothing once it has been waited for.
  SharedObject copy{sync->currentId(), type == kSyncFile};
  reportExport(type == kSyncFile || sync->temporaryId ? copy : *sync, *handle, type, site);
}

struct SyncImport {
  uint32_t type;
  bool temporary;
  std::optional<uint64_t> handle;
  // Describes what is imported without a handle.
  events::Handle other;
};

// Returns the id of the object that takes the import. Needs the Lock.
uint32_t reportImport(Device& device, Sync& sync, const SyncImport& import, uint32_t site) {
  const bool apart = sync.kind == Kind::Fence && import.temporary;
  reportDestroyed(std::exchange(sync.temporaryId, 0));
  sync.point = {};
  if (apart) {
    sync.temporaryId = nextId();
    sync.shared = device.shares = true;
    emitFact(events::Sync{
        .id = sync.temporaryId, .device = device.id, .site = site, .kind = Kind::Fence});
  } else {
    share(device, sync, import.type, site);
  }
  emitFact(events::SyncImport{
      .id = sync.currentId(),
      .site = site,
      .handleType = import.type,
      .handle =
          import.handle ? describeHandle(*import.handle, import.type != kSyncFile) : import.other,
      .temporary = import.temporary});
  return sync.currentId();
}

template <class CallDriver>
VkResult importSync(Device& device, const char* call, Sync* sync, const SyncImport& import,
                    CallDriver callDriver) {
  if (!sync || InsideDriver::now()) return callDriver();
  const uint32_t site = callSite(call);
  uint32_t id;
  {
    const Lock lock;
    id = reportImport(device, *sync, import, site);
  }
  std::optional<HandleImport> watched;
  if (import.handle) watched.emplace(*import.handle, id, site);
  VkResult result;
  {
    const InsideDriver inside;
    result = callDriver();
  }
  if (watched) watched->finish(result == VK_SUCCESS);
  const Lock lock;
  if (result != VK_SUCCESS) emitFact(failureOf(id, result));
  return result;
}

// The semaphore's flag and the fence's have the same value.
constexpr bool isTemporary(VkFlags flags) { return flags & VK_SEMAPHORE_IMPORT_TEMPORARY_BIT; }

#ifdef _WIN32

template <class Info>
SyncImport importOf(const Info& info, uint32_t type) {
  if (info.name) return {type, isTemporary(info.flags), {}, namedHandle(info.name)};
  return {type, isTemporary(info.flags), numberOf(info.handle)};
}

std::optional<uint64_t> exportOf(HANDLE handle) { return numberOf(handle); }

#else

template <class Info>
SyncImport importOf(const Info& info, uint32_t type) {
  return {type, isTemporary(info.flags), static_cast<uint32_t>(info.fd)};
}

std::optional<uint64_t> exportOf(int fd) {
  return fd < 0 ? std::nullopt : std::optional<uint64_t>(fd);
}

#endif

uint32_t asSemaphoreType(VkExternalSemaphoreHandleTypeFlagBits type) { return type; }

#define TEXSCOPE_SHARE_SYNC(Object, Way, Handle, table, member)                               \
  VKAPI_ATTR VkResult VKAPI_CALL Get##Object##Way##KHR(                                       \
      VkDevice handle, const Vk##Object##Get##Way##InfoKHR* info, Handle* out) {              \
    Device& device = deviceOf(handle);                                                        \
    const VkResult result = device.Get##Object##Way##KHR(handle, info, out);                  \
    if (result != VK_SUCCESS || InsideDriver::now()) return result;                           \
    exportedSync(device, "vkGet" #Object #Way "KHR", device.table.find(info->member),         \
                 asSemaphoreType(info->handleType), exportOf(*out));                          \
    return result;                                                                            \
  }                                                                                           \
  VKAPI_ATTR VkResult VKAPI_CALL Import##Object##Way##KHR(                                    \
      VkDevice handle, const VkImport##Object##Way##InfoKHR* info) {                          \
    Device& device = deviceOf(handle);                                                        \
    return importSync(device, "vkImport" #Object #Way "KHR", device.table.find(info->member), \
                      importOf(*info, asSemaphoreType(info->handleType)),                     \
                      [&] { return device.Import##Object##Way##KHR(handle, info); });         \
  }

#ifdef _WIN32
TEXSCOPE_SHARE_SYNC(Semaphore, Win32Handle, HANDLE, semaphores, semaphore)
TEXSCOPE_SHARE_SYNC(Fence, Win32Handle, HANDLE, fences, fence)
#else
TEXSCOPE_SHARE_SYNC(Semaphore, Fd, int, semaphores, semaphore)
TEXSCOPE_SHARE_SYNC(Fence, Fd, int, fences, fence)
#endif

}  // namespace

TEXSCOPE_DEFINE_HOOKS(syncHooks, TEXSCOPE_SYNC_HOOKS)

}  // namespace texscope::trace::vk
