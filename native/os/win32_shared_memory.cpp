#include "os/shared_memory.h"
#include "os/win32.h"

namespace texscope::os {

UniqueHandle createSharedMemory(size_t size) {
  UniqueHandle section = adopt(CreateFileMappingW(INVALID_HANDLE_VALUE, nullptr, PAGE_READWRITE,
                                                  static_cast<DWORD>(uint64_t{size} >> 32),
                                                  static_cast<DWORD>(size), nullptr));
  if (!section) throw systemError("create shared memory");
  return section;
}

std::shared_ptr<void> mapSharedMemory(uint64_t handle, size_t size, size_t alignment) {
  void* view = MapViewOfFile(toHandle(handle), FILE_MAP_WRITE, 0, 0, size);
  if (!view) throw systemError("map the shared memory");
  std::shared_ptr<void> owner(view, UnmapViewOfFile);
  // A view starts at a multiple of 64 KiB, the most that Vulkan lets a driver ask for.
  if (reinterpret_cast<uintptr_t>(view) % alignment) {
    throw Error("unsupported",
                "The driver needs host memory at a multiple of " + grouped(alignment));
  }
  return owner;
}

}  // namespace texscope::os
