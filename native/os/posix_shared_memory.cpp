#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>

#include "os/posix.h"
#include "os/shared_memory.h"

namespace texscope::os {
namespace {

int anonymousFile() {
#ifdef __linux__
  return memfd_create("texscope", MFD_CLOEXEC | MFD_ALLOW_SEALING);
#else
  static std::atomic<unsigned> count;
  const std::string name = "/texscope-" + std::to_string(getpid()) + "-" + std::to_string(++count);
  const int fd = shm_open(name.c_str(), O_RDWR | O_CREAT | O_EXCL, 0600);
  if (fd >= 0) shm_unlink(name.c_str());
  return fd;
#endif
}

}  // namespace

UniqueHandle createSharedMemory(size_t size) {
  const int fd = anonymousFile();
  if (fd < 0) throw systemError("create shared memory");
  UniqueHandle memory(fd);
  if (ftruncate(fd, static_cast<off_t>(size)) != 0) throw systemError("size shared memory");
#ifdef __linux__
  // An importer that shrank it would crash this process.
  fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK);
#endif
  return memory;
}

std::shared_ptr<void> mapSharedMemory(uint64_t handle, size_t size, size_t alignment) {
  // mmap aligns only to a page, so the mapping goes inside a larger reservation.
  const size_t reserved = size + alignment;
  void* range = mmap(nullptr, reserved, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (range == MAP_FAILED) throw systemError("reserve address space");
  const std::shared_ptr<void> owner(range, [reserved](void* start) { munmap(start, reserved); });
  size_t room = reserved;
  void* aligned = std::align(alignment, size, range, room);
  const int fd = static_cast<int>(handle);
  if (mmap(aligned, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd, 0) == MAP_FAILED) {
    throw systemError("map the shared memory");
  }
  return {owner, aligned};
}

}  // namespace texscope::os
