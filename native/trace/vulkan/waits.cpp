// Every way in which a host can learn that work has finished. One that is missed is a false race.
#include "trace/vulkan/copier.h"

namespace texscope::trace::vk {
namespace {

using WaitState = events::HostWaitState;

// These need the Lock.

void emitHostWait(const Sync& sync, uint64_t value, uint32_t site, WaitState state) {
  const events::HostWait event{
      .id = sync.currentId(), .value = sync.valueOf(value), .site = site, .state = state};
  emitActivity(event, system::now());
}

// Whether the hub has the signal that a wait for `value` needs, as against a point of the layer's.
bool isReported(const Sync& sync, uint64_t value) {
  return sync.currentId() && (sync.shared || !sync.timeline.pointOf(value));
}

void noteReached(Sync& sync, uint64_t value, uint32_t site) {
  if (isReported(sync, value)) emitHostWait(sync, value, site, WaitState::Done);
  observe(sync.point, site);
  sync.timeline.observe(value, site);
}

void noteTimeout(const Sync& sync, uint64_t value, uint32_t site) {
  if (isReported(sync, value)) return emitHostWait(sync, value, site, WaitState::Timeout);
  const Point point = sync.timeline.pointOf(value).value_or(sync.point);
  if (const uint32_t mark = point.queue ? point.queue->markAt(point.serial) : 0) {
    emitActivity(events::HostWait{.id = mark, .site = site, .state = WaitState::Timeout},
                 system::now());
  }
}

// The fences or the semaphores of one call.
template <class Handle>
struct Awaited {
  const HandleMap<Sync>& table;
  std::span<const Handle> handles;
  const uint64_t* values;

  template <class Visit>
  void forEach(Visit visit) const {
    for (size_t i = 0; i < handles.size(); ++i) {
      if (Sync* sync = table.find(handles[i])) visit(*sync, values ? values[i] : 0, handles[i]);
    }
  }
};

// `reached` asks the driver about one of them, for a wait that any of them may end.
template <class Handle, class Wait, class Reached>
VkResult awaitSyncs(Device& device, const char* call, const void* caller,
                    const Awaited<Handle>& awaited, bool all, uint64_t timeout, Wait wait,
                    Reached reached) {
  all |= awaited.handles.size() == 1;
  // A poll gives up nothing, and a wait for any of several may rightly never see some of them.
  const bool blocks = all && timeout > 0;
  if (blocks) {
    awaited.forEach([&](const Sync& sync, uint64_t value, Handle) {
      if (!sync.shared) return;
      const uint32_t site = frequentCallSite(call, caller);
      const Lock lock;
      emitHostWait(sync, value, site, WaitState::Waiting);
    });
  }
  const VkResult result = wait();
  deliverFrames(device);
  if (!device.shares || (result != VK_SUCCESS && !blocks)) return result;
  const uint32_t site = frequentCallSite(call, caller);
  awaited.forEach([&](Sync& sync, uint64_t value, Handle handle) {
    if (!all && !reached(handle, value)) return;
    const Lock lock;
    result == VK_SUCCESS ? noteReached(sync, value, site) : noteTimeout(sync, value, site);
  });
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL WaitForFences(VkDevice handle, uint32_t count, const VkFence* fences,
                                             VkBool32 all, uint64_t timeout) {
  Device& device = deviceOf(handle);
  return awaitSyncs(
      device, "vkWaitForFences", TEXSCOPE_CALLER,
      Awaited<VkFence>{device.fences, {fences, count}, nullptr}, all != VK_FALSE, timeout,
      [&] { return device.WaitForFences(handle, count, fences, all, timeout); },
      [&](VkFence fence, uint64_t) { return device.GetFenceStatus(handle, fence) == VK_SUCCESS; });
}

VKAPI_ATTR VkResult VKAPI_CALL WaitSemaphores(VkDevice handle, const VkSemaphoreWaitInfo* info,
                                              uint64_t timeout) {
  Device& device = deviceOf(handle);
  return awaitSyncs(
      device, "vkWaitSemaphores", TEXSCOPE_CALLER,
      Awaited<VkSemaphore>{
          device.semaphores, {info->pSemaphores, info->semaphoreCount}, info->pValues},
      !(info->flags & VK_SEMAPHORE_WAIT_ANY_BIT), timeout,
      [&] { return device.WaitSemaphores(handle, info, timeout); },
      [&](VkSemaphore semaphore, uint64_t wanted) {
        uint64_t value = 0;
        return device.GetSemaphoreCounterValue(handle, semaphore, &value) == VK_SUCCESS &&
               value >= wanted;
      });
}

// Runs `note` with the call's site and the Lock, if the device shares anything.
template <class Note>
void noteLearned(const Device& device, const char* call, const void* caller, Note note) {
  if (!device.shares) return;
  deliverFrames(device);
  const uint32_t site = frequentCallSite(call, caller);
  const Lock lock;
  note(site);
}

// A loop that polls writes one event for each value that it finds.
void notePolled(Sync* sync, uint64_t value, uint32_t site) {
  if (!sync || (sync->isTimeline() && std::exchange(sync->polled, value) == value)) return;
  noteReached(*sync, value, site);
}

VKAPI_ATTR VkResult VKAPI_CALL GetFenceStatus(VkDevice handle, VkFence fence) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetFenceStatus(handle, fence);
  if (result != VK_SUCCESS) return result;
  noteLearned(device, "vkGetFenceStatus", TEXSCOPE_CALLER,
              [&](uint32_t site) { notePolled(device.fences.find(fence), 0, site); });
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL GetSemaphoreCounterValue(VkDevice handle, VkSemaphore semaphore,
                                                        uint64_t* value) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetSemaphoreCounterValue(handle, semaphore, value);
  if (result != VK_SUCCESS) return result;
  noteLearned(device, "vkGetSemaphoreCounterValue", TEXSCOPE_CALLER,
              [&](uint32_t site) { notePolled(device.semaphores.find(semaphore), *value, site); });
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL QueueWaitIdle(VkQueue handle) {
  Device& device = deviceOf(handle);
  const VkResult result = device.QueueWaitIdle(handle);
  if (result != VK_SUCCESS) return result;
  noteLearned(device, "vkQueueWaitIdle", TEXSCOPE_CALLER, [&](uint32_t site) {
    if (Queue** queue = device.queues.find(handle)) (*queue)->observeIdle(site);
  });
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL DeviceWaitIdle(VkDevice handle) {
  Device& device = deviceOf(handle);
  const VkResult result = device.DeviceWaitIdle(handle);
  if (result != VK_SUCCESS) return result;
  noteLearned(device, "vkDeviceWaitIdle", TEXSCOPE_CALLER, [&](uint32_t site) {
    for (const auto& queue : device.ownedQueues) queue->observeIdle(site);
  });
  return result;
}

void observeNotice(const Device& device, const void* object, uint32_t index, uint32_t site) {
  const std::vector<Point>* points = lookUp(device.notices, object);
  if (points && index < points->size()) observe((*points)[index], site);
}

VKAPI_ATTR VkResult VKAPI_CALL GetEventStatus(VkDevice handle, VkEvent event) {
  Device& device = deviceOf(handle);
  const VkResult result = device.GetEventStatus(handle, event);
  if (result != VK_EVENT_SET && result != VK_EVENT_RESET) return result;
  noteLearned(device, "vkGetEventStatus", TEXSCOPE_CALLER, [&](uint32_t site) {
    observeNotice(device, event, result == VK_EVENT_SET ? kEventSet : kEventReset, site);
  });
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL GetQueryPoolResults(VkDevice handle, VkQueryPool pool,
                                                   uint32_t first, uint32_t count, size_t size,
                                                   void* data, VkDeviceSize stride,
                                                   VkQueryResultFlags flags) {
  Device& device = deviceOf(handle);
  const VkResult result =
      device.GetQueryPoolResults(handle, pool, first, count, size, data, stride, flags);
  // Of several, some may be available. Taking them all to be can only hide a race.
  const bool some =
      result == VK_NOT_READY && count > 1 && flags & VK_QUERY_RESULT_WITH_AVAILABILITY_BIT;
  if (result != VK_SUCCESS && !some) return result;
  noteLearned(device, "vkGetQueryPoolResults", TEXSCOPE_CALLER, [&](uint32_t site) {
    for (uint32_t i = count; i-- > 0;) observeNotice(device, pool, first + i, site);
  });
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL WaitForPresentKHR(VkDevice handle, VkSwapchainKHR swapchain,
                                                 uint64_t presentId, uint64_t timeout) {
  Device& device = deviceOf(handle);
  const VkResult result = device.WaitForPresentKHR(handle, swapchain, presentId, timeout);
  if (result != VK_SUCCESS && result != VK_SUBOPTIMAL_KHR) return result;
  noteLearned(device, "vkWaitForPresentKHR", TEXSCOPE_CALLER, [&](uint32_t site) {
    for (const PresentedImage& image : device.swapchains[swapchain]) {
      if (image.presentId <= presentId) observe(image.point, site);
    }
  });
  return result;
}

}  // namespace

TEXSCOPE_DEFINE_HOOKS(waitHooks, TEXSCOPE_WAIT_HOOKS)

}  // namespace texscope::trace::vk
