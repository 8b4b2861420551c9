// Timeline semaphores as a counter in shared memory, for waits and signals from the host.
#include <fcntl.h>
#include <unistd.h>

#include <atomic>

#include "layer.h"

namespace stand_in {
namespace {

std::map<VkSemaphore, std::shared_ptr<Payload>> timelines;

std::atomic<uint64_t>& counterOf(VkSemaphore semaphore) {
  return *static_cast<std::atomic<uint64_t>*>(timelines.at(semaphore)->memory);
}

bool isTimeline(const void* next) {
  const auto* type =
      find<VkSemaphoreTypeCreateInfo>(next, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
  return type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE;
}

HOOK(GetPhysicalDeviceExternalSemaphoreProperties,
     (VkPhysicalDevice gpu, const VkPhysicalDeviceExternalSemaphoreInfo* info,
      VkExternalSemaphoreProperties* properties)) {
  NEXT(GetPhysicalDeviceExternalSemaphoreProperties, gpu, info, properties);
  if (isTimeline(info->pNext) &&
      info->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT) {
    properties->compatibleHandleTypes = info->handleType;
    properties->externalSemaphoreFeatures =
        VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT | VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT;
  }
  return VK_SUCCESS;
}

HOOK(CreateSemaphore, (VkDevice device, const VkSemaphoreCreateInfo* info,
                       const VkAllocationCallbacks* heap, VkSemaphore* semaphore)) {
  const VkSemaphoreCreateInfo plain{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
  const bool timeline = isTimeline(info->pNext);
  const VkResult result = NEXT(CreateSemaphore, device, timeline ? &plain : info, heap, semaphore);
  if (timeline && result == VK_SUCCESS) timelines[*semaphore] = Payload::create(sizeof(uint64_t));
  return result;
}

HOOK(DestroySemaphore,
     (VkDevice device, VkSemaphore semaphore, const VkAllocationCallbacks* heap)) {
  timelines.erase(semaphore);
  NEXT(DestroySemaphore, device, semaphore, heap);
  return VK_SUCCESS;
}

HOOK(GetSemaphoreFdKHR, (VkDevice device, const VkSemaphoreGetFdInfoKHR* info, int* fd)) {
  if (!timelines.contains(info->semaphore)) return NEXT(GetSemaphoreFdKHR, device, info, fd);
  *fd = fcntl(timelines[info->semaphore]->fd, F_DUPFD_CLOEXEC, 0);
  return VK_SUCCESS;
}

HOOK(ImportSemaphoreFdKHR, (VkDevice device, const VkImportSemaphoreFdInfoKHR* info)) {
  if (!timelines.contains(info->semaphore)) return NEXT(ImportSemaphoreFdKHR, device, info);
  REQUIRE(!info->flags, "VUID-VkImportSemaphoreFdInfoKHR-flags-03323");
  timelines[info->semaphore] = std::make_shared<Payload>(info->fd);
  return VK_SUCCESS;
}

HOOK(GetSemaphoreCounterValueKHR, (VkDevice, VkSemaphore semaphore, uint64_t* value)) {
  *value = counterOf(semaphore);
  return VK_SUCCESS;
}

HOOK(SignalSemaphoreKHR, (VkDevice, const VkSemaphoreSignalInfo* info)) {
  REQUIRE(info->value > counterOf(info->semaphore), "VUID-VkSemaphoreSignalInfo-value-03258");
  counterOf(info->semaphore) = info->value;
  return VK_SUCCESS;
}

HOOK(WaitSemaphoresKHR, (VkDevice, const VkSemaphoreWaitInfo* info, uint64_t nanoseconds)) {
  for (uint64_t waited = 0; counterOf(*info->pSemaphores) < *info->pValues; waited += 1'000'000) {
    if (waited >= nanoseconds) return VK_TIMEOUT;
    usleep(1000);
  }
  return VK_SUCCESS;
}

}  // namespace
}  // namespace stand_in
