// What Mesa's DRM shim lacks of a kernel for sharing. Preloaded in front of the shim, it passes
// buffers and sync objects between processes, and refuses the host memory that amdgpu refuses.
// Submitted work finishes at once, and does nothing.
//
// The requests are those of the kernel's drm.h, amdgpu_drm.h and nouveau_drm.h. Each structure has
// only the leading fields that are used here.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <span>

namespace drm_kernel {

struct Request {
  int fd;
  unsigned long code;
  void* argument;

  unsigned number() const { return code & 0xff; }
  template <class Struct>
  Struct& as() const {
    return *static_cast<Struct*>(argument);
  }
};

// 0 or an errno value, or nothing for a request that is left to the shim.
using Answer = std::optional<int>;

Answer answerForBuffers(const Request& request);
Answer answerForSyncObjects(const Request& request);

// Returns 0 or an errno value.
int askShim(const Request& request);
// Whether the shim is amdgpu's. Otherwise it is nouveau's.
bool isAmd();

inline std::mutex lock;

template <class T>
std::span<T> userArray(uint64_t address, size_t count) {
  return {reinterpret_cast<T*>(address), count};
}

}  // namespace drm_kernel
