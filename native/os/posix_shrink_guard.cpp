#include "os/shrink_guard.h"

#ifdef __linux__

#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <map>
#include <mutex>

#include "os/linux_mapping.h"
#include "os/posix.h"

namespace texscope::os {
namespace {

using File = std::pair<dev_t, uint64_t>;

struct Guards {
  std::mutex mutex;
  // Whether each has been cut off.
  std::map<File, bool> files;
  struct sigaction earlier;
};

// Never destroyed, since drivers' threads outlive static objects.
Guards& guards() {
  static Guards* const all = new Guards;
  return *all;
}

File fileOf(uint64_t fd) {
  struct stat info;
  if (fstat(static_cast<int>(fd), &info) != 0) throw systemError("examine the fd");
  return {info.st_dev, info.st_ino};
}

// The signal comes from this thread's own access to a mapped file, so it is not inside malloc,
// stdio or this mutex, and may use them.
bool cutOff(uint64_t address) {
  const std::lock_guard lock(guards().mutex);
  const std::optional<Mapping> mapping = mappingAt(address);
  if (!mapping) return false;
  // Another thread has met the same loss first.
  if (mapping->inode == 0) return true;
  const auto found = guards().files.find({mapping->device, mapping->inode});
  if (found == guards().files.end()) return false;
  found->second = true;
  return mmap(reinterpret_cast<void*>(mapping->start), mapping->end - mapping->start,
              PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1,
              0) != MAP_FAILED;
}

void onBusError(int number, siginfo_t* info, void*) {
  const int saved = errno;
  const bool fault = info->si_code == BUS_ADRERR;
  if (!fault || !cutOff(reinterpret_cast<uintptr_t>(info->si_addr))) {
    // Somebody else's. A fault comes again by itself, and then goes where it would have gone.
    sigaction(number, &guards().earlier, nullptr);
    if (!fault) raise(number);
  }
  errno = saved;
}

void handleBusErrors() {
  struct sigaction action{};
  action.sa_sigaction = onBusError;
  action.sa_flags = SA_SIGINFO;
  sigaction(SIGBUS, &action, &guards().earlier);
}

}  // namespace

std::shared_ptr<void> guardAgainstShrinking(uint64_t fd) {
  // Only a memfd has seals. Other fds of drivers cannot be truncated.
  const int seals = fcntl(static_cast<int>(fd), F_GET_SEALS);
  if (seals < 0 || seals & F_SEAL_SHRINK) return nullptr;
  static std::once_flag handling;
  std::call_once(handling, handleBusErrors);
  const File file = fileOf(fd);
  const std::lock_guard lock(guards().mutex);
  return {&guards().files[file], [file](void*) {
            const std::lock_guard lock(guards().mutex);
            guards().files.erase(file);
          }};
}

bool isCutOff(const struct stat& file) {
  const std::lock_guard lock(guards().mutex);
  const auto found = guards().files.find({file.st_dev, file.st_ino});
  return found != guards().files.end() && found->second;
}

}  // namespace texscope::os

#else

// macOS sizes shared memory once, for good.
std::shared_ptr<void> texscope::os::guardAgainstShrinking(uint64_t) { return nullptr; }
bool texscope::os::isCutOff(const struct stat&) { return false; }

#endif
