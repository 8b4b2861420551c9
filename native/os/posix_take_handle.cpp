#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

#include <cerrno>
#include <filesystem>
#include <fstream>

#include "os/posix.h"

namespace texscope::os {
namespace {

Error notOpen() {
  return Error("bad-handle", "The process has no such fd open",
               "Check the number. An import consumes an fd, so the exporter must keep a copy.");
}

#ifdef __linux__

constexpr const char* kPublishInstead =
    "publish the texture with texscope.h, which needs no rights";

Error refusal(const std::string& process, int cause) {
  struct stat info;
  if (stat(process.c_str(), &info) == 0 && info.st_uid != geteuid()) {
    return Error("access-denied", "The process belongs to another user, or is not dumpable");
  }
  int scope = 0;
  std::ifstream("/proc/sys/kernel/yama/ptrace_scope") >> scope;
  if (cause == EPERM && scope > 0) {
    return Error("access-denied",
                 "The system lets a process copy fds only from its own descendants "
                 "(kernel.yama.ptrace_scope is " +
                     std::to_string(scope) + ")",
                 std::string("Start the program with \"Trace a Program\", or ") + kPublishInstead +
                     ", or run: sudo sysctl kernel.yama.ptrace_scope=0");
  }
  return Error(
      "access-denied",
      cause == ENOSYS ? "This kernel cannot copy another process's fd; that needs Linux 5.6"
                      : "The system's policy forbids copying another process's fd",
      std::string("In a container, add the SYS_PTRACE capability; or ") + kPublishInstead + ".");
}

// Reopening through /proc needs fewer rights, but gives the same object only for plain memory.
int reopenMemory(const std::string& link) {
  std::error_code unreadable;
  const bool memory =
      std::filesystem::read_symlink(link, unreadable).string().starts_with("/memfd:");
  return memory ? open(link.c_str(), O_RDWR | O_CLOEXEC) : -1;
}

UniqueHandle takeForeign(uint32_t pid, uint64_t handle) {
  long fd = syscall(SYS_pidfd_open, pid, 0);
  int cause = errno;
  if (fd >= 0) {
    const UniqueHandle process(fd);
    fd = syscall(SYS_pidfd_getfd, fdOf(process), static_cast<int>(handle), 0);
    cause = errno;
  }
  if (fd >= 0) return UniqueHandle(fd);

  if (cause == ESRCH || cause == EINVAL || cause == ENOENT) {
    throw Error("exporter-gone", "Process " + std::to_string(pid) + " is not running");
  }
  if (cause == EBADF) throw notOpen();
  errno = cause;
  if (cause != EPERM && cause != ENOSYS) throw systemError("copy the fd");
  const std::string process = "/proc/" + std::to_string(pid);
  fd = reopenMemory(process + "/fd/" + std::to_string(handle));
  if (fd < 0) throw refusal(process, cause);
  return UniqueHandle(fd);
}

#else

UniqueHandle takeForeign(uint32_t, uint64_t) {
  throw Error("access-denied", "This system cannot copy an fd out of another process",
              "Publish the texture with texscope.h.");
}

#endif

}  // namespace

UniqueHandle takeHandle(uint32_t pid, uint64_t handle) {
  if (pid != static_cast<uint32_t>(getpid())) return takeForeign(pid, handle);
  if (fcntl(static_cast<int>(handle), F_GETFD) < 0) throw notOpen();
  return duplicateHandle(handle);
}

}  // namespace texscope::os
