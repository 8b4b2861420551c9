// What only fds need.
#pragma once

#include "backend/error.h"
#include "os/handle.h"

namespace texscope::os {

inline int fdOf(const UniqueHandle& handle) { return static_cast<int>(handle.get()); }

// The error for a failed system call, from errno.
Error systemError(const std::string& action);

// A copy of an fd for a driver to import. A successful import consumes it, and a failed one leaves
// it to the caller; but lavapipe closes it either way, so a failure is checked before the close.
class OfferedFd {
 public:
  explicit OfferedFd(uint64_t original) : original_(original), copy_(duplicateHandle(original)) {}
  ~OfferedFd();

  int get() const { return fdOf(copy_); }
  void consumed() { copy_.release(); }

 private:
  uint64_t original_;
  UniqueHandle copy_;
};

// Whether the fd, such as a sync file, becomes readable in time.
bool waitUntilReadable(uint64_t fd, uint32_t timeoutMs);

}  // namespace texscope::os
