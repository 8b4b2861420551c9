// Imports a Windows handle into Vulkan and reads it, correctly unless an option says otherwise.
// Without handle=, it exports an image and starts itself again to import that.
#include "loader_win32.h"
// After volk, whose function pointers it then calls.
#include "vulkan_side.h"

namespace {

constexpr VkImageLayout kGeneral = VK_IMAGE_LAYOUT_GENERAL;

void read(VulkanSide& side, VkImage image, const void* keyedMutex) {
  side.begin();
  side.barrier(image, kGeneral, kGeneral, VK_QUEUE_FAMILY_EXTERNAL, 0);
  side.copy(image, kGeneral, side.staging.buffer, false);
  side.barrier(image, kGeneral, kGeneral, 0, VK_QUEUE_FAMILY_EXTERNAL);
  CHECK(vkEndCommandBuffer(side.commands));
  const VkSubmitInfo submit{
      VK_STRUCTURE_TYPE_SUBMIT_INFO, keyedMutex, 0, nullptr, nullptr, 1, &side.commands};
  vkQueueSubmit(side.queue, 1, &submit, nullptr);
  vkQueueWaitIdle(side.queue);
}

HANDLE takeFrom(DWORD pid, HANDLE handle) {
  const HANDLE owner = OpenProcess(PROCESS_DUP_HANDLE, FALSE, pid);
  check(
      DuplicateHandle(owner, handle, GetCurrentProcess(), &handle, 0, FALSE, DUPLICATE_SAME_ACCESS),
      "taking the handle");
  return handle;
}

// Waits until a Direct3D fence has reached 1.
void awaitFence(VkDevice device, HANDLE handle) {
  const VkSemaphoreTypeCreateInfo type{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                       VK_SEMAPHORE_TYPE_TIMELINE};
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type};
  VkSemaphore semaphore;
  CHECK(vkCreateSemaphore(device, &info, nullptr, &semaphore));
  const VkImportSemaphoreWin32HandleInfoKHR import{
      .sType = VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_WIN32_HANDLE_INFO_KHR,
      .semaphore = semaphore,
      .handleType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT,
      .handle = handle};
  CHECK(DEVICE_CALL(vkImportSemaphoreWin32HandleKHR)(device, &import));
  CloseHandle(handle);
  const uint64_t value = 1;
  const VkSemaphoreWaitInfo wait{
      VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, &semaphore, &value};
  CHECK(DEVICE_CALL(vkWaitSemaphoresKHR)(device, &wait, 60'000'000'000));
  vkDestroySemaphore(device, semaphore, nullptr);
}

int runImporter(const Options& options) {
  VulkanSide side(options);
  HANDLE handle = reinterpret_cast<HANDLE>(options.number<uint64_t>("handle"));
  if (options.has("pid")) handle = takeFrom(options.number("pid"), handle);
  if (options.has("fence")) {
    const HANDLE fence = reinterpret_cast<HANDLE>(options.number<uint64_t>("fence"));
    awaitFence(side.device, takeFrom(options.number("owner"), fence));
  }
  const VkImage image = side.createImage();
  const VkImportMemoryWin32HandleInfoKHR import{
      VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR, nullptr, side.handleType, handle};
  VkDeviceMemory memory;
  const VkResult result =
      side.allocate(side.sizeOf(image), &import, options.number("dedicated", 1) ? image : nullptr,
                    &memory, options.number("memoryType"));
  if (options.has("pid") && !options.has("keepHandle")) CloseHandle(handle);
  if (result != VK_SUCCESS) return 0;
  CHECK(vkBindImageMemory(side.device, image, memory, 0));

  const uint64_t acquireKey = options.number("acquireKey"),
                 releaseKey = options.number("releaseKey");
  const uint32_t timeout = 20;
  const VkWin32KeyedMutexAcquireReleaseInfoKHR turn{
      VK_STRUCTURE_TYPE_WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR,
      nullptr,
      1,
      &memory,
      &acquireKey,
      &timeout,
      1,
      &memory,
      &releaseKey};
  read(side, image, options.has("acquireKey") ? &turn : nullptr);
  if (options.has("unguarded")) read(side, image, nullptr);
  if (options.has("pause")) {
    puts("paused");
    fflush(stdout);
    getchar();
  }
  vkDestroyImage(side.device, image, nullptr);
  vkFreeMemory(side.device, memory, nullptr);
  return 0;
}

int runExporter(const Options& options) {
  VulkanSide side(options);
  const VkDevice device = side.device;
  const VkImage image = side.createImage();
  const VkDeviceMemory memory = side.allocateExportable(side.sizeOf(image), image);
  CHECK(vkBindImageMemory(device, image, memory, 0));
  const VkMemoryGetWin32HandleInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_WIN32_HANDLE_INFO_KHR,
                                           nullptr, memory, side.handleType};
  HANDLE handle;
  CHECK(DEVICE_CALL(vkGetMemoryWin32HandleKHR)(device, &info, &handle));
  const bool isNt = side.handleType == VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_WIN32_BIT;
  std::string command =
      GetCommandLineA() + (" handle=" + std::to_string(reinterpret_cast<uintptr_t>(handle)));
  if (isNt) command += " pid=" + std::to_string(GetCurrentProcessId());
  STARTUPINFOA startup{sizeof startup};
  PROCESS_INFORMATION child;
  check(CreateProcessA(nullptr, command.data(), nullptr, nullptr, TRUE, 0, nullptr, nullptr,
                       &startup, &child),
        "starting the importer");
  WaitForSingleObject(child.hProcess, INFINITE);
  if (isNt) CloseHandle(handle);
  vkDestroyImage(device, image, nullptr);
  vkFreeMemory(device, memory, nullptr);
  return 0;
}

// Shares an image from within D3D11CreateDevice. See ../trace-direct3d/layered.c.
int runAsDirect3d(char** arguments) {
  static char** given = arguments;
  const std::string program = arguments[0];
  const std::string library = program.substr(0, program.rfind('\\')) + "\\layered\\d3d11.dll";
  loader::symbolOf<HRESULT (*)(void (*)())>(
      library, "D3D11CreateDevice")([] { runExporter({given, "exporter"}); });
  return 0;
}

}  // namespace

int main(int, char** arguments) {
  check(loader::load(), "loading the layer");
  const Options importer{arguments, "importer"};
  if (importer.has("asDirect3d") && !importer.has("handle")) return runAsDirect3d(arguments);
  return importer.has("handle") ? runImporter(importer) : runExporter({arguments, "exporter"});
}
