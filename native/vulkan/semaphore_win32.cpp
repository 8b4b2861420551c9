// VK_KHR_external_semaphore_win32.
#include "os/win32.h"
#include "vulkan/semaphore.h"

namespace texscope::vulkan::system_semaphores {
namespace {

auto typeOf(SemaphoreSpec spec) {
  return static_cast<VkExternalSemaphoreHandleTypeFlagBits>(spec.handleType);
}

}  // namespace

const char* const kExtension = VK_KHR_EXTERNAL_SEMAPHORE_WIN32_EXTENSION_NAME;

std::vector<VkExternalSemaphoreHandleTypeFlagBits> handleTypes() {
  return {VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_BIT,
          VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_KMT_BIT,
          VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT};
}

uint64_t exportHandle(Context& context, VkSemaphore semaphore, SemaphoreSpec spec,
                      os::UniqueHandle& owned) {
  const VkSemaphoreGetWin32HandleInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_WIN32_HANDLE_INFO_KHR,
                                              nullptr, semaphore, typeOf(spec)};
  HANDLE handle = nullptr;
  check(context.vk.vkGetSemaphoreWin32HandleKHR(context.device, &info, &handle),
        "vkGetSemaphoreWin32HandleKHR");
  if (typeOf(spec) != VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_WIN32_KMT_BIT) {
    owned = os::adopt(handle);
  }
  return os::fromHandle(handle);
}

void importHandle(Context& context, VkSemaphore semaphore, SemaphoreSpec spec, uint64_t handle) {
  VkImportSemaphoreWin32HandleInfoKHR info{
      VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR};
  info.semaphore = semaphore;
  info.handleType = typeOf(spec);
  info.handle = os::toHandle(handle);
  check(context.vk.vkImportSemaphoreWin32HandleKHR(context.device, &info),
        "vkImportSemaphoreWin32HandleKHR");
}

bool waitForSyncFd(uint64_t, uint32_t) { throw Error("unsupported", "A sync fd needs Linux"); }

}  // namespace texscope::vulkan::system_semaphores
