// What the KHR and the NV extensions for Windows handles have in common.
#pragma once

#include "os/win32.h"
#include "vulkan/sharing.h"

namespace texscope::vulkan {

class Win32Sharing : public Sharing {
 protected:
  // Where the driver offers only the NV family, or the user forces it.
  static bool choosesNv(const Physical& physical, const ImageSpec& spec) {
    return spec.handleType.nvBit &&
           (spec.forceNv || !physical.has(VK_KHR_EXTERNAL_MEMORY_WIN32_EXTENSION_NAME));
  }

  // Direct3D creates its own resources: Vulkan could not say what their description is.
  static Support withoutForeignExports(Support support, const ImageSpec& spec) {
    if (!spec.handleType.opaque) support.features &= ~VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT;
    return support;
  }

  static void keepExported(SharedMemory& shared, const ImageSpec& spec, HANDLE handle) {
    shared.handles.memory = os::fromHandle(handle);
    if (spec.handleType.kind == "nt") shared.owned = os::adopt(handle);
  }

  struct Turn {
    VkDeviceMemory memory;
    std::optional<uint64_t> acquireKey, releaseKey;
    uint32_t timeoutMs;
  };

  // `Info` is either family's keyed-mutex structure: their members are in the same order.
  template <class Info>
  static void chainTurn(Chain& chain, const Physical& physical, const char* extension,
                        VkStructureType type, const Turn& wanted) {
    if (!physical.has(extension)) {
      throw Error("unsupported",
                  physical.adapter.name + " lacks " + extension +
                      ", so Vulkan cannot take this texture's keyed mutex",
                  "Import it with Direct3D 11.");
    }
    const Turn& turn = chain.keep(wanted);
    chain.add(Info{type, nullptr, turn.acquireKey ? 1u : 0u, &turn.memory,
                   &chain.keep(turn.acquireKey.value_or(0)), &turn.timeoutMs,
                   turn.releaseKey ? 1u : 0u, &turn.memory,
                   &chain.keep(turn.releaseKey.value_or(0))});
  }
};

}  // namespace texscope::vulkan
