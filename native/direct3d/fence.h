#pragma once

#include "direct3d/com.h"

namespace texscope::direct3d {

// Vulkan's number for the handle type of a Direct3D 11 or 12 fence.
constexpr uint32_t kFenceHandleType = 0x8;
constexpr SemaphoreSupport kFenceSupport{kFenceHandleType, true, true, true};

// A fence that a texture's users share, with the rules of a timeline semaphore: an access waits
// for a value, and each write adds one. `Fence` is ID3D11Fence or ID3D12Fence.
template <class Fence>
struct SharedFence {
  // The handle to open, or null if one is to be made. Throws unless a fence is what is asked for.
  static HANDLE toImport(const ImageSpec& spec, const Handles* imported) {
    if (spec.semaphore->handleType != kFenceHandleType || !spec.semaphore->timeline) {
      throw Error("unsupported", "Direct3D can wait only for a timeline D3D12_FENCE semaphore",
                  "Import the texture with Vulkan.");
    }
    if (imported && !imported->semaphore) {
      throw Error("bad-handle", "The descriptor names a fence, but the exporter sent none");
    }
    return imported ? os::toHandle(*imported->semaphore) : nullptr;
  }

  std::optional<uint64_t> value() const {
    return fence ? std::optional<uint64_t>(fence->GetCompletedValue()) : std::nullopt;
  }

  // The host waits, since a queue cannot give up. Returns whether a write must signal the fence.
  bool await(const Sync& sync) const {
    if (!fence || !sync.semaphore) return false;
    const uint64_t wanted = sync.semaphore->value;
    if (pollUntil([&] { return *value() >= wanted; }, sync.timeoutMs)) return true;
    throw Error("semaphore-timeout", "The fence is at " + std::to_string(*value()) +
                                         ", and did not reach " + std::to_string(wanted) +
                                         " within " + grouped(sync.timeoutMs) + " ms");
  }

  std::optional<uint64_t> handle() const {
    return exported ? std::optional(exported.get()) : std::nullopt;
  }

  ComPtr<Fence> fence;
  os::UniqueHandle exported;
};

}  // namespace texscope::direct3d
