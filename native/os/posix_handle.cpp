#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "os/posix.h"
#include "os/shrink_guard.h"

namespace texscope::os {

Error systemError(const std::string& action) {
  const int code = errno;
  const std::string problem =
      "The system cannot " + action + ": " + std::generic_category().message(code);
  if (code == EMFILE || code == ENFILE) return Error("out-of-handles", problem);
  return Error(code == ENOMEM || code == ENOSPC ? "out-of-memory" : "bad-handle", problem);
}

void closeHandle(uint64_t handle) { close(static_cast<int>(handle)); }

UniqueHandle duplicateHandle(uint64_t handle) {
  const int copy = fcntl(static_cast<int>(handle), F_DUPFD_CLOEXEC, 0);
  if (copy < 0) throw systemError("copy the fd");
  return UniqueHandle(copy);
}

OfferedFd::~OfferedFd() {
  if (!copy_) return;
  struct stat original, copy;
  const bool stillOurs = fstat(static_cast<int>(original_), &original) == 0 &&
                         fstat(get(), &copy) == 0 && original.st_dev == copy.st_dev &&
                         original.st_ino == copy.st_ino;
  if (!stillOurs) copy_.release();
}

bool waitUntilReadable(uint64_t fd, uint32_t timeoutMs) {
  pollfd watched{static_cast<int>(fd), POLLIN, 0};
  int ready;
  do {
    ready = poll(&watched, 1, static_cast<int>(timeoutMs));
  } while (ready < 0 && errno == EINTR);
  return ready > 0 && (watched.revents & POLLIN);
}

Payload describePayload(uint64_t handle) {
  const int fd = static_cast<int>(handle);
  struct stat info;
  if (fstat(fd, &info) != 0) throw systemError("examine the fd");
  std::error_code noProc;
  const std::string name =
      std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(fd), noProc).string();

  if (name.starts_with("/dmabuf:") || name == "anon_inode:dmabuf") {
    // A dma-buf has no file position for this to disturb.
    const off_t end = lseek(fd, 0, SEEK_END);
    return {"dma-buf", name, end > 0 ? std::optional<Size>(end) : std::nullopt};
  }
  if (S_ISCHR(info.st_mode)) return {"device", name};
  if (S_ISFIFO(info.st_mode)) return {"pipe", name};
  if (S_ISSOCK(info.st_mode)) return {"socket", name};
  if (name.starts_with("/memfd:") || name.starts_with("/dev/shm/") || name.empty()) {
    return {"memory", name, info.st_size, isCutOff(info)};
  }
  if (name.starts_with("anon_inode:")) {
    // Some drivers' opaque fds are anonymous inodes; the kernel's own objects are known by name.
    const bool kernel = name.starts_with("anon_inode:[") || name == "anon_inode:inotify" ||
                        name == "anon_inode:sync_file" || name == "anon_inode:syncobj_file";
    return {kernel ? "other" : "device", name};
  }
  if (S_ISREG(info.st_mode)) return {"file", name, info.st_size};
  return {"other", name};
}

}  // namespace texscope::os
