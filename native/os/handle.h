// Handles of the operating system: fds on Linux and macOS, NT handles on Windows.
#pragma once

#include <optional>
#include <string>
#include <utility>

#include "backend/record.h"

namespace texscope::os {

void closeHandle(uint64_t handle);

class UniqueHandle {
 public:
  UniqueHandle() = default;
  explicit UniqueHandle(uint64_t handle) : handle_(handle) {}
  UniqueHandle(UniqueHandle&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
  UniqueHandle& operator=(UniqueHandle other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~UniqueHandle() {
    if (handle_) closeHandle(*handle_);
  }

  explicit operator bool() const { return handle_.has_value(); }
  uint64_t get() const { return handle_.value(); }
  uint64_t release() { return std::exchange(handle_, {}).value(); }

 private:
  std::optional<uint64_t> handle_;
};

UniqueHandle duplicateHandle(uint64_t handle);

// Copies a handle out of another process.
UniqueHandle takeHandle(uint32_t pid, uint64_t handle);

// extension/engine/addon/os-calls.ts lists the kinds.
struct Payload {
  std::string kind, name;
  std::optional<Size> size;
  // See shrink_guard.h.
  bool cutOff = false;
  TEXSCOPE_FIELDS(kind, name, size, cutOff)
};

Payload describePayload(uint64_t handle);

}  // namespace texscope::os
