#pragma once

#include <memory>

#include "os/handle.h"

namespace texscope::os {

// Anonymous memory that another process can map through the handle.
UniqueHandle createSharedMemory(size_t size);

// Maps the first `size` bytes for reading and writing, at a multiple of `alignment`.
std::shared_ptr<void> mapSharedMemory(uint64_t handle, size_t size, size_t alignment);

}  // namespace texscope::os
