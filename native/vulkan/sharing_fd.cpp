// VK_KHR_external_memory_fd and VK_EXT_external_memory_dma_buf.
#include "os/posix.h"
#include "os/shrink_guard.h"
#include "vulkan/sharing.h"

namespace texscope::vulkan {
namespace {

class FdSharing final : public Sharing {
  bool serves(const Physical& physical, const ImageSpec& spec) const override {
    return spec.handleType.kind == "fd" && physical.has(spec.handleType.extension);
  }

  SharedMemory exportMemory(Allocation& allocation) const override {
    Context& context = allocation.context;
    SharedMemory shared{.memory = allocation.allocateExportable()};
    const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                    shared.memory, handleBit(allocation.spec)};
    int fd = -1;
    check(context.vk.vkGetMemoryFdKHR(context.device, &info, &fd), "vkGetMemoryFdKHR");
    // A driver's fd need not be close-on-exec, and every child of this process would inherit it.
    shared.owned = os::duplicateHandle(os::UniqueHandle(fd).get());
    shared.handles.memory = shared.owned.get();
    shared.handles.payloadSize = os::describePayload(shared.handles.memory).size;
    shared.backing = os::guardAgainstShrinking(shared.handles.memory);
    return shared;
  }

  SharedMemory importMemory(Allocation& allocation, const Handles& handles) const override {
    Context& context = allocation.context;
    const ImageSpec& spec = allocation.spec;
    os::OfferedFd fd(handles.memory);
    if (!spec.handleType.opaque) {
      VkMemoryFdPropertiesKHR properties{VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
      check(context.vk.vkGetMemoryFdPropertiesKHR(context.device, handleBit(spec), fd.get(),
                                                  &properties),
            "vkGetMemoryFdPropertiesKHR");
      allocation.typeBits &= properties.memoryTypeBits;
    }
    allocation.chain.add(VkImportMemoryFdInfoKHR{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR,
                                                 nullptr, handleBit(spec), fd.get()});
    SharedMemory shared{.memory = allocation.allocate()};
    fd.consumed();
    return shared;
  }
};

const FdSharing kSharing;
const SharingRegistration kRegistration(kSharing);

}  // namespace
}  // namespace texscope::vulkan
