// The calls that give a queue work: submits, sparse binds and presents.
#include "trace/vulkan/captured_submit.h"
#include "trace/vulkan/submission.h"

namespace texscope::trace::vk {
namespace {

void nameQueue(Device& device, VkQueue queue, uint32_t family, uint32_t index) {
  const Lock lock;
  if (!queue || device.queues.find(queue)) return;
  const std::string name = "queue " + std::to_string(family) + "." + std::to_string(index);
  device.queues.set(queue, &addQueue(device, name))->family = family;
}

Queue& queueOf(Device& device, VkQueue queue) {
  if (Queue** known = device.queues.find(queue)) return **known;
  const Lock lock;
  return *device.queues.set(queue, &addQueue(device, "queue"));
}

VKAPI_ATTR void VKAPI_CALL GetDeviceQueue(VkDevice handle, uint32_t family, uint32_t index,
                                          VkQueue* queue) {
  Device& device = deviceOf(handle);
  device.GetDeviceQueue(handle, family, index, queue);
  nameQueue(device, *queue, family, index);
}

VKAPI_ATTR void VKAPI_CALL GetDeviceQueue2(VkDevice handle, const VkDeviceQueueInfo2* info,
                                           VkQueue* queue) {
  Device& device = deviceOf(handle);
  device.GetDeviceQueue2(handle, info, queue);
  nameQueue(device, *queue, info->queueFamilyIndex, info->queueIndex);
}

struct SemaphoreValues {
  std::span<const uint64_t> waits, signals;
};

SemaphoreValues valuesOf(const void* chain) {
  // A Direct3D 12 fence may take its values from a structure that has the same members.
  for (const auto type : {VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                          VK_STRUCTURE_TYPE_D3D12_FENCE_SUBMIT_INFO_KHR}) {
    const auto* info = inChain<VkTimelineSemaphoreSubmitInfo>(chain, type);
    if (!info) continue;
    const auto list = [](const uint64_t* values, uint32_t count) {
      return std::span(values, values ? count : 0);
    };
    return {list(info->pWaitSemaphoreValues, info->waitSemaphoreValueCount),
            list(info->pSignalSemaphoreValues, info->signalSemaphoreValueCount)};
  }
  return {};
}

void execute(Submission& submission, VkCommandBuffer commands) {
  if (const Recording* recording = recordings.map.find(commands)) submission.execute(*recording);
}

// These templates take a VkSubmitInfo or a VkBindSparseInfo.

template <class Info>
void writeWaits(Submission& submission, const Info& info) {
  const auto values = valuesOf(info.pNext).waits;
  for (uint32_t i = 0; i < info.waitSemaphoreCount; ++i) {
    submission.wait(info.pWaitSemaphores[i], i < values.size() ? values[i] : 0);
  }
}

template <class Info>
void writeCommands(Submission& submission, const Info& info) {
  if constexpr (requires { info.pCommandBuffers; }) {
    for (const auto commands : std::span(info.pCommandBuffers, info.commandBufferCount)) {
      execute(submission, commands);
    }
  }
}

template <class Info>
void writeSignals(Submission& submission, const Info& info) {
  const auto values = valuesOf(info.pNext).signals;
  for (uint32_t i = 0; i < info.signalSemaphoreCount; ++i) {
    submission.signal(info.pSignalSemaphores[i], i < values.size() ? values[i] : 0);
  }
}

void writeWaits(Submission& submission, const VkSubmitInfo2& info) {
  for (const auto& wait : std::span(info.pWaitSemaphoreInfos, info.waitSemaphoreInfoCount)) {
    submission.wait(wait.semaphore, wait.value);
  }
}

void writeCommands(Submission& submission, const VkSubmitInfo2& info) {
  for (const auto& entry : std::span(info.pCommandBufferInfos, info.commandBufferInfoCount)) {
    execute(submission, entry.commandBuffer);
  }
}

void writeSignals(Submission& submission, const VkSubmitInfo2& info) {
  for (const auto& signal : std::span(info.pSignalSemaphoreInfos, info.signalSemaphoreInfoCount)) {
    submission.signal(signal.semaphore, signal.value);
  }
}

// A protected batch takes only protected commands, and a device group's has a mask for each.
bool takesNoMoreCommands(const VkSubmitInfo& info) {
  const auto* guard =
      inChain<VkProtectedSubmitInfo>(info.pNext, VK_STRUCTURE_TYPE_PROTECTED_SUBMIT_INFO);
  return (guard && guard->protectedSubmit) ||
         inChain<void>(info.pNext, VK_STRUCTURE_TYPE_DEVICE_GROUP_SUBMIT_INFO);
}

bool takesNoMoreCommands(const VkSubmitInfo2& info) { return info.flags & VK_SUBMIT_PROTECTED_BIT; }

struct KeyedMutexes {
  std::span<const VkDeviceMemory> acquired, released;
  const uint64_t *acquireKeys = nullptr, *releaseKeys = nullptr;

  void writeAcquires(Submission& submission, events::MutexAction action) const {
    for (size_t i = 0; i < acquired.size(); ++i) {
      submission.mutex(action, acquired[i], acquireKeys[i]);
    }
  }

  void writeReleases(Submission& submission) const {
    for (size_t i = 0; i < released.size(); ++i) {
      submission.mutex(events::MutexAction::Release, released[i], releaseKeys[i]);
    }
  }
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

// One call's batches, on their way to the driver.
template <class Info>
struct Work {
  Device& device;
  Queue& queue;
  uint32_t site;
  std::span<const Info> batches;
  VkFence fence;
  CapturedSubmit* captured = nullptr;

  bool acquiresMutex() const {
    for (const Info& batch : batches) {
      if (!keyedMutexesOf(batch.pNext).acquired.empty()) return true;
    }
    return false;
  }

  void writeAcquires(events::MutexAction action) const {
    Submission submission(device, queue, site);
    for (const Info& batch : batches) keyedMutexesOf(batch.pNext).writeAcquires(submission, action);
  }

  // Returns whether it has any events.
  bool write() const {
    Submission submission(device, queue, site);
    for (const Info& batch : batches) {
      const KeyedMutexes mutexes = keyedMutexesOf(batch.pNext);
      mutexes.writeAcquires(submission, events::MutexAction::Acquired);
      writeWaits(submission, batch);
      writeCommands(submission, batch);
      if (captured) captured->report(static_cast<size_t>(&batch - batches.data()));
      writeSignals(submission, batch);
      mutexes.writeReleases(submission);
    }
    submission.signal(fence);
    return submission.hasEvents();
  }

  void retract() const {
    const Lock lock;
    emitActivity(events::Refused{}, system::now());
    // Its marks are never signalled, so the next point needs a new one.
    queue.noteActivity();
  }
};

// The driver gets `given`, which are the work's batches with any copies added.
template <class Info, class Submit>
VkResult send(const Work<Info>& work, Submit next, VkQueue queue, std::span<const Info> given) {
  const auto callDriver = [&] {
    return next(queue, static_cast<uint32_t>(given.size()), given.data(), work.fence);
  };

  if (work.acquiresMutex()) {
    // Only the result tells whether the mutex was acquired, and the work done.
    work.writeAcquires(events::MutexAction::Wait);
    const VkResult result = callDriver();
    if (result == VK_SUCCESS) {
      work.write();
    } else {
      work.writeAcquires(events::MutexAction::Timeout);
    }
    return result;
  }

  // Written first: once the driver has it, the other side may act on it at any moment.
  const bool written = work.write();
  const VkResult result = callDriver();
  if (result != VK_SUCCESS && written) work.retract();
  return result;
}

template <class Info, class Submit>
VkResult sendWithCopies(Work<Info> work, Submit next, VkQueue queue) {
  CapturedSubmit captured(work.device, work.queue, work.site);
  {
    Submission rehearsal(work.device, work.queue, work.site, &captured.uses);
    for (const Info& batch : work.batches) {
      writeCommands(rehearsal, batch);
      captured.endBatch(takesNoMoreCommands(batch));
    }
  }
  work.captured = &captured;
  const VkResult result = send(work, next, queue, captured.withCopies(work.batches));
  captured.finish(queue, result);
  return result;
}

template <class Info, class Submit>
VkResult submit(Submit Device::* next, const char* call, const void* caller, VkQueue queue,
                std::span<const Info> batches, VkFence fence) {
  Device& device = deviceOf(queue);
  const Work<Info> work{device, queueOf(device, queue), siteOnceShared(device, call, caller),
                        batches, fence};
  if constexpr (!std::is_same_v<Info, VkBindSparseInfo>) {
    if (capture::isOn() && device.shares) return sendWithCopies(work, device.*next, queue);
  }
  return send(work, device.*next, queue, batches);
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

// A sparse resource is not followed into the shared memory that it is bound to.
template <class BindInfo>
void noteSparseBinds(Device& device, const BindInfo* infos, uint32_t count) {
  const Lock lock;
  for (const BindInfo& info : std::span(infos, count)) {
    for (const auto& bind : std::span(info.pBinds, info.bindCount)) {
      const Allocation* memory = lookUp(device.memories, bind.memory);
      if (memory && memory->id) reportUnseen(device, "reads and writes of sparse resources");
    }
  }
}

VKAPI_ATTR VkResult VKAPI_CALL QueueBindSparse(VkQueue queue, uint32_t count,
                                               const VkBindSparseInfo* batches, VkFence fence) {
  Device& device = deviceOf(queue);
  for (const VkBindSparseInfo& batch : std::span(batches, count)) {
    noteSparseBinds(device, batch.pBufferBinds, batch.bufferBindCount);
    noteSparseBinds(device, batch.pImageOpaqueBinds, batch.imageOpaqueBindCount);
    noteSparseBinds(device, batch.pImageBinds, batch.imageBindCount);
  }
  return submit(&Device::QueueBindSparse, "vkQueueBindSparse", TEXSCOPE_CALLER, queue,
                std::span(batches, count), fence);
}

// When an image comes back from the window system, the work before its present has finished.
VKAPI_ATTR VkResult VKAPI_CALL QueuePresentKHR(VkQueue queue, const VkPresentInfoKHR* info) {
  Device& device = deviceOf(queue);
  const auto* ids = inChain<VkPresentIdKHR>(info->pNext, VK_STRUCTURE_TYPE_PRESENT_ID_KHR);
  const auto* fences = inChain<VkSwapchainPresentFenceInfoEXT>(
      info->pNext, VK_STRUCTURE_TYPE_SWAPCHAIN_PRESENT_FENCE_INFO_EXT);
  {
    Submission submission(device, queueOf(device, queue),
                          siteOnceShared(device, "vkQueuePresentKHR", TEXSCOPE_CALLER));
    for (const auto semaphore : std::span(info->pWaitSemaphores, info->waitSemaphoreCount)) {
      submission.wait(semaphore, 0);
    }
    for (uint32_t i = 0; i < info->swapchainCount; ++i) {
      std::vector<PresentedImage>& images = device.swapchains[info->pSwapchains[i]];
      const size_t index = info->pImageIndices[i];
      if (images.size() <= index) images.resize(index + 1);
      images[index] = {submission.mark(), ids && ids->pPresentIds ? ids->pPresentIds[i] : 0};
      if (fences) submission.signal(fences->pFences[i]);
    }
  }
  return device.QueuePresentKHR(queue, info);
}

VkResult acquired(VkResult result, Device& device, VkSwapchainKHR swapchain, const uint32_t* index,
                  VkSemaphore semaphore, VkFence fence) {
  if (result != VK_SUCCESS && result != VK_SUBOPTIMAL_KHR) return result;
  const Lock lock;
  const auto* images = lookUp(device.swapchains, swapchain);
  for (Sync* sync : {device.semaphores.find(semaphore), device.fences.find(fence)}) {
    if (!sync) continue;
    sync->point = images && *index < images->size() ? (*images)[*index].point : Point{};
    if (sync->id) emitActivity(events::HostSignal{.id = sync->id}, system::now());
  }
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL AcquireNextImageKHR(VkDevice handle, VkSwapchainKHR swapchain,
                                                   uint64_t timeout, VkSemaphore semaphore,
                                                   VkFence fence, uint32_t* index) {
  Device& device = deviceOf(handle);
  return acquired(device.AcquireNextImageKHR(handle, swapchain, timeout, semaphore, fence, index),
                  device, swapchain, index, semaphore, fence);
}

VKAPI_ATTR VkResult VKAPI_CALL AcquireNextImage2KHR(VkDevice handle,
                                                    const VkAcquireNextImageInfoKHR* info,
                                                    uint32_t* index) {
  Device& device = deviceOf(handle);
  return acquired(device.AcquireNextImage2KHR(handle, info, index), device, info->swapchain, index,
                  info->semaphore, info->fence);
}

TEXSCOPE_DESTROY(SwapchainKHR, VkSwapchainKHR, swapchains)

}  // namespace

TEXSCOPE_DEFINE_HOOKS(queueHooks, TEXSCOPE_QUEUE_HOOKS)

}  // namespace texscope::trace::vk
