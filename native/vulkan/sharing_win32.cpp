// VK_KHR_external_memory_win32 and VK_KHR_win32_keyed_mutex.
#include "vulkan/sharing_win32.h"

#include <cstdio>

namespace texscope::vulkan {
namespace {

// Keeps the memory types that the handle allows too, unless the driver's answer cannot be right.
void narrowToHandle(Allocation& allocation, HANDLE handle) {
  const Context& context = allocation.context;
  VkMemoryWin32HandlePropertiesKHR properties{VK_STRUCTURE_TYPE_MEMORY_WIN32_HANDLE_PROPERTIES_KHR};
  const VkResult result = context.vk.vkGetMemoryWin32HandlePropertiesKHR(
      context.device, handleBit(allocation.spec), handle, &properties);
  const uint32_t bits = properties.memoryTypeBits;
  const bool allExist = uint64_t{bits} >> context.physical.adapter.memoryTypes.size() == 0;
  if (result == VK_SUCCESS && allExist && (bits & allocation.typeBits)) {
    allocation.typeBits &= bits;
    return;
  }
  char answer[48];
  if (result == VK_SUCCESS) {
    std::snprintf(answer, sizeof answer, "the unusable memory types 0x%x", bits);
  } else {
    std::snprintf(answer, sizeof answer, "VkResult %d", result);
  }
  allocation.facts.notes.push_back(std::string("vkGetMemoryWin32HandlePropertiesKHR returned ") +
                                   answer + ", so the memory type comes from the image alone.");
}

class KhrSharing final : public Win32Sharing {
  bool serves(const Physical& physical, const ImageSpec& spec) const override {
    return spec.handleType.extension == VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME &&
           physical.has(spec.handleType.extension) && !choosesNv(physical, spec);
  }

  Support support(const Physical& physical, const ImageSpec& spec) const override {
    return withoutForeignExports(Sharing::support(physical, spec), spec);
  }

  SharedMemory exportMemory(Allocation& allocation) const override {
    const Context& context = allocation.context;
    const ImageSpec& spec = allocation.spec;
    if (spec.objectName) {
      allocation.chain.add(VkExportMemoryWin32HandleInfoKHR{
          VK_STRUCTURE_TYPE_EXPORT_MEMORY_WIN32_HANDLE_INFO_KHR, nullptr, nullptr, GENERIC_ALL,
          allocation.chain.keep(os::widen(*spec.objectName)).c_str()});
    }
    SharedMemory shared{.memory = allocation.allocateExportable()};
    const VkMemoryGetWin32HandleInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_WIN32_HANDLE_INFO_KHR,
                                             nullptr, shared.memory, handleBit(spec)};
    HANDLE handle = nullptr;
    check(context.vk.vkGetMemoryWin32HandleKHR(context.device, &info, &handle),
          "vkGetMemoryWin32HandleKHR");
    keepExported(shared, spec, handle);
    return shared;
  }

  SharedMemory importMemory(Allocation& allocation, const Handles& handles) const override {
    const HANDLE handle = os::toHandle(handles.memory);
    if (!allocation.spec.handleType.opaque) narrowToHandle(allocation, handle);
    allocation.chain.add(
        VkImportMemoryWin32HandleInfoKHR{VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_KHR,
                                         nullptr, handleBit(allocation.spec), handle});
    return {.memory = allocation.allocate()};
  }

  void chainKeyedMutex(Chain& chain, const Physical& physical, VkDeviceMemory memory,
                       std::optional<uint64_t> acquireKey, std::optional<uint64_t> releaseKey,
                       uint32_t timeoutMs) const override {
    chainTurn<VkWin32KeyedMutexAcquireReleaseInfoKHR>(
        chain, physical, VK_KHR_WIN32_KEYED_MUTEX_EXTENSION_NAME,
        VK_STRUCTURE_TYPE_WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR,
        {memory, acquireKey, releaseKey, timeoutMs});
  }
};

const KhrSharing kSharing;
const SharingRegistration kRegistration(kSharing);

}  // namespace
}  // namespace texscope::vulkan
