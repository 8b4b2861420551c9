// VK_NV_external_memory and its family, which came before the KHR extensions.
#include "vulkan/sharing_win32.h"

namespace texscope::vulkan {
namespace {

// The NV bits have other values than the KHR ones.
VkExternalMemoryHandleTypeFlagsNV nvType(const ImageSpec& spec) {
  return spec.handleType.nvBit.value();
}

class NvSharing final : public Win32Sharing {
  bool serves(const Physical& physical, const ImageSpec& spec) const override {
    return choosesNv(physical, spec) && vkGetPhysicalDeviceExternalImageFormatPropertiesNV &&
           physical.has(VK_NV_EXTERNAL_MEMORY_EXTENSION_NAME) &&
           physical.has(VK_NV_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME);
  }

  Support support(const Physical& physical, const ImageSpec& spec) const override {
    if (spec.tiling > VK_IMAGE_TILING_LINEAR) return {};
    VkExternalImageFormatPropertiesNV properties{};
    const VkResult result = vkGetPhysicalDeviceExternalImageFormatPropertiesNV(
        physical.handle, static_cast<VkFormat>(spec.format.vulkan), imageType(spec),
        static_cast<VkImageTiling>(spec.tiling), spec.usage, spec.flags, nvType(spec), &properties);
    if (result != VK_SUCCESS) return {};
    // Unlike the handle types, the feature bits are the same in both families.
    return withoutForeignExports(
        {properties.externalMemoryFeatures, properties.imageFormatProperties}, spec);
  }

  // Here the image must know from its creation whether its memory will be dedicated.
  bool dedicates(const Physical& physical, const ImageSpec& spec) const {
    return physical.has(VK_NV_DEDICATED_ALLOCATION_EXTENSION_NAME) &&
           (spec.dedicated.value_or(false) || spec.handleType.dedicated.value_or(false) ||
            (support(physical, spec).features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT_NV));
  }

  void declare(Chain& chain, const Physical& physical, const ImageSpec& spec,
               const Handles*) const override {
    chain.add(VkExternalMemoryImageCreateInfoNV{
        VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV, nullptr, nvType(spec)});
    if (!dedicates(physical, spec)) return;
    chain.add(VkDedicatedAllocationImageCreateInfoNV{
        VK_STRUCTURE_TYPE_DEDICATED_ALLOCATION_IMAGE_CREATE_INFO_NV, nullptr, VK_TRUE});
  }

  void dedicate(Allocation& allocation) const override {
    if (!dedicates(allocation.context.physical, allocation.spec)) {
      return Sharing::dedicate(allocation);
    }
    allocation.chain.add(VkDedicatedAllocationMemoryAllocateInfoNV{
        VK_STRUCTURE_TYPE_DEDICATED_ALLOCATION_MEMORY_ALLOCATE_INFO_NV, nullptr, allocation.image});
  }

  static Owned<VkDeviceMemory> allocate(Allocation& allocation) {
    allocation.facts.notes.push_back(
        allocation.spec.forceNv
            ? "Shared through VK_NV_external_memory, as the setting asks."
            : "Shared through VK_NV_external_memory, since the driver lacks the KHR extension.");
    return allocation.allocate();
  }

  SharedMemory exportMemory(Allocation& allocation) const override {
    const Context& context = allocation.context;
    const ImageSpec& spec = allocation.spec;
    if (spec.objectName) {
      allocation.facts.notes.push_back("The NV extensions cannot name an NT handle.");
    }
    allocation.chain.add(VkExportMemoryAllocateInfoNV{
        VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO_NV, nullptr, nvType(spec)});
    SharedMemory shared{.memory = allocate(allocation)};
    HANDLE handle = nullptr;
    check(context.vk.vkGetMemoryWin32HandleNV(context.device, shared.memory, nvType(spec), &handle),
          "vkGetMemoryWin32HandleNV");
    keepExported(shared, spec, handle);
    return shared;
  }

  SharedMemory importMemory(Allocation& allocation, const Handles& handles) const override {
    allocation.chain.add(VkImportMemoryWin32HandleInfoNV{
        VK_STRUCTURE_TYPE_IMPORT_MEMORY_WIN32_HANDLE_INFO_NV, nullptr, nvType(allocation.spec),
        os::toHandle(handles.memory)});
    return {.memory = allocate(allocation)};
  }

  void chainKeyedMutex(Chain& chain, const Physical& physical, VkDeviceMemory memory,
                       std::optional<uint64_t> acquireKey, std::optional<uint64_t> releaseKey,
                       uint32_t timeoutMs) const override {
    chainTurn<VkWin32KeyedMutexAcquireReleaseInfoNV>(
        chain, physical, VK_NV_WIN32_KEYED_MUTEX_EXTENSION_NAME,
        VK_STRUCTURE_TYPE_WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_NV,
        {memory, acquireKey, releaseKey, timeoutMs});
  }
};

const NvSharing kSharing;
const SharingRegistration kRegistration(kSharing);

}  // namespace
}  // namespace texscope::vulkan
