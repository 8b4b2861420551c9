// VK_EXT_external_memory_host. A pointer cannot leave its process, so the handle is the shared
// memory that each side maps, and both sides import.
#include "os/shared_memory.h"
#include "vulkan/sharing.h"

namespace texscope::vulkan {
namespace {

class HostSharing final : public Sharing {
  bool serves(const Physical& physical, const ImageSpec& spec) const override {
    return spec.handleType.kind == "pointer" && physical.has(spec.handleType.extension);
  }

  Support support(const Physical& physical, const ImageSpec& spec) const override {
    Support support = Sharing::support(physical, spec);
    const bool usable = (support.features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) &&
                        !(support.features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT);
    support.features = usable ? support.features | VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT : 0;
    return support;
  }

  static VkDeviceSize alignedSize(const Allocation& allocation) {
    const VkDeviceSize alignment = allocation.context.physical.hostPointerAlignment;
    return (allocation.size + alignment - 1) / alignment * alignment;
  }

  SharedMemory exportMemory(Allocation& allocation) const override {
    const VkDeviceSize size = alignedSize(allocation);
    os::UniqueHandle memory = os::createSharedMemory(size);
    const Handles handles{.memory = memory.get(), .payloadSize = static_cast<Size>(size)};
    SharedMemory shared = importMemory(allocation, handles);
    shared.handles = handles;
    shared.owned = std::move(memory);
    return shared;
  }

  SharedMemory importMemory(Allocation& allocation, const Handles& handles) const override {
    Context& context = allocation.context;
    allocation.size = alignedSize(allocation);
    SharedMemory shared{os::mapSharedMemory(handles.memory, allocation.size,
                                            context.physical.hostPointerAlignment)};
    const auto bit = handleBit(allocation.spec);
    VkMemoryHostPointerPropertiesEXT properties{
        VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
    check(context.vk.vkGetMemoryHostPointerPropertiesEXT(context.device, bit, shared.backing.get(),
                                                         &properties),
          "vkGetMemoryHostPointerPropertiesEXT");
    allocation.typeBits &= properties.memoryTypeBits;
    allocation.chain.add(VkImportMemoryHostPointerInfoEXT{
        VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, bit, shared.backing.get()});
    shared.memory = allocation.allocate();
    return shared;
  }
};

const HostSharing kSharing;
const SharingRegistration kRegistration(kSharing);

}  // namespace
}  // namespace texscope::vulkan
