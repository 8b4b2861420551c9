#pragma once

#include <span>

#include "backend/backend.h"
#include "vulkan/context.h"

namespace texscope::vulkan {

// Mapped memory for texels and vertices on their way to or from the GPU. It only grows.
class Staging {
 public:
  explicit Staging(Context& context) : context_(context) {}

  // The first `size` bytes. Earlier contents and buffers do not survive a call.
  std::span<uint8_t> reserve(size_t size);
  VkBuffer buffer() const { return buffer_; }
  // A buffer over the first `size` bytes of `memory`, or null if the driver cannot make one.
  VkBuffer bufferOver(const HostMemory& memory, size_t size);
  // Lets the host see what earlier commands copied in.
  void exposeToHost(VkCommandBuffer commands) const;

 private:
  struct Imported {
    HostMemory host;
    Owned<VkDeviceMemory> memory;
    Owned<VkBuffer> buffer;
  };

  void import(const HostMemory& host);

  Context& context_;
  Owned<VkDeviceMemory> memory_;
  Owned<VkBuffer> buffer_;
  std::span<uint8_t> mapped_;
  std::optional<Imported> imported_;
  bool refusesHostMemory_ = false;
};

}  // namespace texscope::vulkan
