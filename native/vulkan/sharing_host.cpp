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
    // MoltenVK lays only linear colour rows over a buffer, and gives other images a copy.
    const bool copied = physical.has("VK_EXT_metal_objects") &&
                        (spec.tiling != VK_IMAGE_TILING_LINEAR || spec.format.isDepth());
    if (support.features && copied) {
      return {.obstacle = "Metal copies host memory into such an image, and does not share it"};
    }
    const bool usable = (support.features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) &&
                        !(support.features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT);
    support.features = usable ? support.features | VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT : 0;
    return support;
  }

  // amdgpu takes only anonymous pages, and memory that two processes can map is always a file's.
  void tryMemory(Context& context, const ImageSpec& spec) const override {
    ImageFacts facts;
    Allocation allocation{context, spec, VK_NULL_HANDLE, facts, 1, UINT32_MAX};
    try {
      exportMemory(allocation);
    } catch (const Error& error) {
      if (std::string_view(error.code) != "driver-error") throw;
      throw Error("unsupported",
                  std::string("The driver refuses host memory that another process can map (") +
                      error.what() + ")");
    }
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
