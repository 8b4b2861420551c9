// VK_KHR_external_semaphore_fd.
#include "os/posix.h"
#include "vulkan/semaphore.h"

namespace texscope::vulkan::system_semaphores {

const char* const kExtension = VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME;

std::vector<VkExternalSemaphoreHandleTypeFlagBits> handleTypes() {
  return {VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT,
          VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT};
}

uint64_t exportHandle(Context& context, VkSemaphore semaphore, SemaphoreSpec,
                      os::UniqueHandle& owned) {
  const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                     semaphore, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};
  int fd = -1;
  check(context.vk.vkGetSemaphoreFdKHR(context.device, &info, &fd), "vkGetSemaphoreFdKHR");
  owned = os::duplicateHandle(os::UniqueHandle(fd).get());
  return owned.get();
}

void importHandle(Context& context, VkSemaphore semaphore, SemaphoreSpec, uint64_t handle) {
  os::OfferedFd fd(handle);
  const VkImportSemaphoreFdInfoKHR info{
      VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR,  nullptr, semaphore, 0,
      VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT, fd.get()};
  check(context.vk.vkImportSemaphoreFdKHR(context.device, &info), "vkImportSemaphoreFdKHR");
  fd.consumed();
}

// Polling a sync file is the one wait on it that has a timeout, and needs nothing of the driver.
bool waitForSyncFd(uint64_t fd, uint32_t timeoutMs) { return os::waitUntilReadable(fd, timeoutMs); }

}  // namespace texscope::vulkan::system_semaphores
