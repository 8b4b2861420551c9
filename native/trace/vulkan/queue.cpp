// Shared semaphores, and the submits that touch anything shared.
#include "trace/runtime/watched_handles.h"
#include "trace/vulkan/layer.h"

namespace texscope::trace {
namespace {

// Needs the Lock.
SharedObject& share(Device& device, VkSemaphore semaphore, uint32_t site) {
  SharedObject& object = device.semaphores[semaphore];
  if (object.id) return object;
  const bool timeline = device.timelines.contains(semaphore);
  emitFact(events::Sync{.id = object.id = nextId(),
                        .device = device.id,
                        .site = site,
                        .kind = timeline ? events::SyncKind::Timeline : events::SyncKind::Binary});
  return object;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateSemaphore(VkDevice handle, const VkSemaphoreCreateInfo* info,
                                               const VkAllocationCallbacks* allocator,
                                               VkSemaphore* semaphore) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateSemaphore(handle, info, allocator, semaphore);
  if (result != VK_SUCCESS) return result;
  const auto* type =
      inChain<VkSemaphoreTypeCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
  const bool exportable = inChain<VkExportSemaphoreCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO);
  const uint32_t site = exportable ? callSite("vkCreateSemaphore") : 0;
  const Lock lock;
  if (type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE)
    device.timelines.insert(*semaphore);
  if (exportable) share(device, *semaphore, site);
  return result;
}

VKAPI_ATTR void VKAPI_CALL DestroySemaphore(VkDevice handle, VkSemaphore semaphore,
                                            const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  uint32_t id = 0;
  {
    const Lock lock;
    device.timelines.erase(semaphore);
    if (const auto node = device.semaphores.extract(semaphore)) id = node.mapped().id;
  }
  {
    const InsideDriver inside;
    device.DestroySemaphore(handle, semaphore, allocator);
  }
  if (!id) return;
  const Lock lock;
  auditHandles(id);
  emitFact(events::Destroy{.id = id});
}

template <class Info>
void exported(Device& device, const char* call, const Info& info, uint64_t handle) {
  const uint32_t site = callSite(call);
  const Lock lock;
  SharedObject& object = share(device, info.semaphore, site);
  // A sync fd is a new object every time, and means nothing once it has been waited for.
  if (info.handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT) object.sent = true;
  reportExport(object, handle, info.handleType, site);
}

template <class Info, class Import>
VkResult importSemaphore(Device& device, const char* call, const Info& info, uint64_t handle,
                         Import import) {
  if (InsideDriver::now()) return import(device.handle, &info);
  const uint32_t site = callSite(call);
  uint32_t id;
  {
    const Lock lock;
    const bool lasting = info.handleType != VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
    id = share(device, info.semaphore, site).id;
    emitFact(events::SyncImport{.id = id,
                                .site = site,
                                .handleType = static_cast<uint32_t>(info.handleType),
                                .handle = describeHandle(handle, lasting)});
  }
  HandleImport watched(handle, id, site);
  VkResult result;
  {
    const InsideDriver inside;
    result = import(device.handle, &info);
  }
  watched.finish(result == VK_SUCCESS);
  const Lock lock;
  if (result != VK_SUCCESS) emitFact(failureOf(id, result));
  return result;
}

#ifdef _WIN32

VKAPI_ATTR VkResult VKAPI_CALL GetSemaphoreWin32HandleKHR(
    VkDevice handle, const VkSemaphoreGetWin32HandleInfoKHR* info, HANDLE* out) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetSemaphoreWin32HandleKHR(handle, info, out);
  if (result == VK_SUCCESS) {
    exported(device, "vkGetSemaphoreWin32HandleKHR", *info, reinterpret_cast<uintptr_t>(*out));
  }
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL
ImportSemaphoreWin32HandleKHR(VkDevice handle, const VkImportSemaphoreWin32HandleInfoKHR* info) {
  Device& device = deviceOf(handle);
  return importSemaphore(device, "vkImportSemaphoreWin32HandleKHR", *info,
                         reinterpret_cast<uintptr_t>(info->handle),
                         device.ImportSemaphoreWin32HandleKHR);
}

#else

VKAPI_ATTR VkResult VKAPI_CALL GetSemaphoreFdKHR(VkDevice handle,
                                                 const VkSemaphoreGetFdInfoKHR* info, int* fd) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetSemaphoreFdKHR(handle, info, fd);
  if (result == VK_SUCCESS && *fd >= 0) exported(device, "vkGetSemaphoreFdKHR", *info, *fd);
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL ImportSemaphoreFdKHR(VkDevice handle,
                                                    const VkImportSemaphoreFdInfoKHR* info) {
  Device& device = deviceOf(handle);
  return importSemaphore(device, "vkImportSemaphoreFdKHR", *info, static_cast<uint32_t>(info->fd),
                         device.ImportSemaphoreFdKHR);
}

#endif

// Writes one call's events, all with the same time, and nothing if it touches nothing shared.
class Submission {
 public:
  Submission(Device& device, uint32_t site) : device_(device), site_(site) {}

  void batch(const VkSubmitInfo& info) {
    const auto* values = inChain<VkTimelineSemaphoreSubmitInfo>(
        info.pNext, VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO);
    for (uint32_t i = 0; i < info.waitSemaphoreCount; ++i) {
      const bool valued = values && i < values->waitSemaphoreValueCount;
      semaphore<events::Wait>(info.pWaitSemaphores[i],
                              valued ? values->pWaitSemaphoreValues[i] : 0);
    }
    for (const auto commands : std::span(info.pCommandBuffers, info.commandBufferCount)) {
      execute(commands);
    }
    for (uint32_t i = 0; i < info.signalSemaphoreCount; ++i) {
      const bool valued = values && i < values->signalSemaphoreValueCount;
      semaphore<events::Signal>(info.pSignalSemaphores[i],
                                valued ? values->pSignalSemaphoreValues[i] : 0);
    }
  }

  void batch(const VkSubmitInfo2& info) {
    for (const auto& wait : std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount)) {
      semaphore<events::Wait>(wait.semaphore, wait.value);
    }
    for (const auto& entry : std::span(info.pCommandBufferInfos, info.commandBufferInfoCount)) {
      execute(entry.commandBuffer);
    }
    for (const auto& signal :
         std::span(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount)) {
      semaphore<events::Signal>(signal.semaphore, signal.value);
    }
  }

  void mutexes(events::MutexAction action, std::span<const VkDeviceMemory> memories,
               const uint64_t* keys) {
    for (size_t i = 0; i < memories.size(); ++i) {
      const SharedObject* memory = lookUp(device_.memories, memories[i]);
      if (!memory) continue;
      emit(events::Mutex{.memory = memory->id, .action = action, .key = {keys[i]}, .site = site_});
    }
  }

 private:
  template <Event Type>
  void emit(const Type& event) {
    if (time_ == 0) emitActivity(events::Submit{.site = site_}, time_ = system::now());
    emitActivity(event, time_);
  }

  void execute(VkCommandBuffer commands) {
    if (const Recording* recording = lookUp(device_.recordings, commands)) {
      for (const Step& step : recording->steps) {
        std::visit([this](const auto& event) { emit(event); }, step);
      }
    }
  }

  template <Event Turn>
  void semaphore(VkSemaphore handle, uint64_t value) {
    const SharedObject* shared = lookUp(device_.semaphores, handle);
    if (!shared) return;
    Turn turn{.id = shared->id};
    if (device_.timelines.contains(handle)) turn.value = Wide{value};
    emit(turn);
  }

  const Lock lock_;
  Device& device_;
  uint32_t site_;
  double time_ = 0;
};

struct KeyedMutexes {
  std::span<const VkDeviceMemory> acquired, released;
  const uint64_t *acquireKeys = nullptr, *releaseKeys = nullptr;
};

KeyedMutexes keyedMutexesOf([[maybe_unused]] const void* chain) {
#ifdef _WIN32
  // The two structures have the same members.
  for (const auto type : {VK_STRUCTURE_TYPE_WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR,
                          VK_STRUCTURE_TYPE_WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_NV}) {
    if (const auto* info = inChain<VkWin32KeyedMutexAcquireReleaseInfoKHR>(chain, type)) {
      return {{info->pAcquireSyncs, info->acquireCount},
              {info->pReleaseSyncs, info->releaseCount},
              info->pAcquireKeys,
              info->pReleaseKeys};
    }
  }
#endif
  return {};
}

template <class Info, class Submit>
VkResult submit(Submit Device::* next, const char* call, const void* caller, VkQueue queue,
                std::span<const Info> batches, VkFence fence) {
  Device& device = deviceOf(queue);
  const uint32_t site = frequentCallSite(call, caller);
  bool keyed = false;
  {
    // Written first: once the driver has it, the other side may act on it at any moment.
    Submission submission(device, site);
    for (const Info& batch : batches) {
      const KeyedMutexes mutexes = keyedMutexesOf(batch.pNext);
      keyed = keyed || !mutexes.acquired.empty() || !mutexes.released.empty();
      submission.mutexes(events::MutexAction::Wait, mutexes.acquired, mutexes.acquireKeys);
    }
    if (!keyed) {
      for (const Info& batch : batches) submission.batch(batch);
    }
  }
  const VkResult result =
      (device.*next)(queue, static_cast<uint32_t>(batches.size()), batches.data(), fence);
  if (!keyed) return result;

  // Only the result tells whether the mutex was acquired, and the work done.
  Submission submission(device, site);
  for (const Info& batch : batches) {
    const KeyedMutexes mutexes = keyedMutexesOf(batch.pNext);
    submission.mutexes(
        result == VK_SUCCESS ? events::MutexAction::Acquired : events::MutexAction::Timeout,
        mutexes.acquired, mutexes.acquireKeys);
    if (result != VK_SUCCESS) continue;
    submission.batch(batch);
    submission.mutexes(events::MutexAction::Release, mutexes.released, mutexes.releaseKeys);
  }
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL QueueSubmit(VkQueue queue, uint32_t count,
                                           const VkSubmitInfo* batches, VkFence fence) {
  return submit(&Device::QueueSubmit, "vkQueueSubmit", TEXSCOPE_CALLER, queue,
                std::span(batches, count), fence);
}

VKAPI_ATTR VkResult VKAPI_CALL QueueSubmit2(VkQueue queue, uint32_t count,
                                            const VkSubmitInfo2* batches, VkFence fence) {
  return submit(&Device::QueueSubmit2, "vkQueueSubmit2", TEXSCOPE_CALLER, queue,
                std::span(batches, count), fence);
}

}  // namespace

std::span<const Hook> queueHooks() {
  static const Hook hooks[] = {
      TEXSCOPE_HOOK(CreateSemaphore),
      TEXSCOPE_HOOK(DestroySemaphore),
      TEXSCOPE_HOOK(QueueSubmit),
      TEXSCOPE_HOOK(QueueSubmit2),
#ifdef _WIN32
      TEXSCOPE_HOOK(GetSemaphoreWin32HandleKHR),
      TEXSCOPE_HOOK(ImportSemaphoreWin32HandleKHR),
#else
      TEXSCOPE_HOOK(GetSemaphoreFdKHR), TEXSCOPE_HOOK(ImportSemaphoreFdKHR),
#endif
  };
  return hooks;
}

}  // namespace texscope::trace
