#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <unwind.h>

#include <cerrno>
#include <climits>

#include "os/linux_mapping.h"
#include "trace/runtime/parcel.h"
#include "trace/runtime/system.h"

namespace texscope::trace::system {
namespace {

struct Link {
  std::string folder, framePath;
  uint64_t lastTicket = 0;
};

Link& hubLink() {
  static Link* const link = new Link;
  return *link;
}

// Goes round the preloaded close(), which is for the program's fds.
void closeOwn(int fd) { syscall(SYS_close, fd); }

// A connected socket, or -1 with errno set.
int connectToHub() {
  sockaddr_un address;
  errno = ENAMETOOLONG;
  const int fd = parcelAddress(hubLink().folder, address) ? openParcelSocket() : -1;
  if (fd < 0 || connect(fd, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0) return fd;
  const int cause = errno;
  closeOwn(fd);
  errno = cause;
  return -1;
}

bool hubIsRunning() {
  struct stat info;
  const bool ours = lstat(hubLink().folder.c_str(), &info) == 0 && S_ISDIR(info.st_mode) &&
                    info.st_uid == geteuid() && !(info.st_mode & 077);
  if (!ours) return false;
  const int fd = connectToHub();
  if (fd < 0) return errno == EAGAIN;
  closeOwn(fd);
  return true;
}

// Growing a file past the limit would raise SIGXFSZ.
bool mayWrite(size_t size) {
  rlimit limit;
  return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur >= size;
}

int createFile(const std::string& path) {
  return open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
}

// Closes `fd`. A file that is not `ready`, or cannot be mapped, is removed.
void* mapNewFile(const std::string& path, int fd, size_t size, bool ready) {
  void* memory =
      ready ? mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
  closeOwn(fd);
  if (memory == MAP_FAILED) {
    unlink(path.c_str());
    return nullptr;
  }
  madvise(memory, size, MADV_DONTFORK);
  return memory;
}

std::string executablePath() {
  char path[PATH_MAX];
  const ssize_t length = readlink("/proc/self/exe", path, sizeof path);
  return std::string(path, length > 0 ? length : 0);
}

bool isPreloaded() {
  void* program = dlopen(nullptr, RTLD_LAZY);
  return program && dlsym(program, "texscope_trace_v1");
}

std::string inodeName(dev_t device, uint64_t inode) {
  return "inode:" + std::to_string(device) + ":" + std::to_string(inode);
}

std::optional<uint64_t> findOpenFd(const std::string& identity) {
  DIR* folder = opendir("/proc/self/fd");
  if (!folder) return {};
  std::optional<uint64_t> found;
  while (const dirent* entry = found ? nullptr : readdir(folder)) {
    const uint64_t fd = strtoull(entry->d_name, nullptr, 10);
    if (examine(fd).identity == identity) found = fd;
  }
  closedir(folder);
  return found;
}

}  // namespace

void* mapRingFile(size_t size) {
  const char* folder = secure_getenv("TEXSCOPE_TRACE");
  hubLink().folder = folder ? folder : "";
  if (!folder || !hubIsRunning() || !mayWrite(size)) return nullptr;
  const auto stamp = static_cast<uint64_t>(now() * 1000);
  // Tickets of different processes must not meet, even across pid namespaces.
  hubLink().lastTicket = (stamp * 0x9e3779b97f4a7c15) ^ (uint64_t{processId()} << 40);
  const std::string path =
      hubLink().folder + "/" + std::to_string(stamp) + "-" + std::to_string(processId()) + ".ring";
  const int fd = createFile(path);
  if (fd < 0) return nullptr;
  // Reserved now, since a full disk would later raise SIGBUS. The mapping keeps the lock, so the
  // hub sees it go at an exit or an exec, and no fd stays open for the program to trip over.
  const bool ready = posix_fallocate(fd, 0, size) == 0 && flock(fd, LOCK_EX | LOCK_NB) == 0;
  hubLink().framePath = path + ".frames";
  return mapNewFile(path, fd, size, ready);
}

const void* mapCaptureSwitch(size_t size) {
  const int fd = open((hubLink().folder + "/capture").c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return nullptr;
  const bool whole = lseek(fd, 0, SEEK_END) >= static_cast<off_t>(size);
  const void* memory = whole ? mmap(nullptr, size, PROT_READ, MAP_SHARED, fd, 0) : MAP_FAILED;
  closeOwn(fd);
  return memory == MAP_FAILED ? nullptr : memory;
}

void* mapFrameFile(size_t size) {
  const std::string& path = hubLink().framePath;
  const int fd = mayWrite(size) ? createFile(path) : -1;
  return fd < 0 ? nullptr : mapNewFile(path, fd, size, ftruncate(fd, size) == 0);
}

bool reserveFrameFile(size_t size) {
  const int fd = open(hubLink().framePath.c_str(), O_RDWR | O_CLOEXEC);
  if (fd < 0) return false;
  const bool reserved = posix_fallocate(fd, 0, size) == 0;
  closeOwn(fd);
  return reserved;
}

uint32_t processId() { return getpid(); }
uint32_t threadId() { return syscall(SYS_gettid); }

double now() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

events::Process describeProcess() {
  return {.pid = processId(),
          .parent = static_cast<uint32_t>(getppid()),
          .executable = executablePath(),
          .preloaded = isPreloaded()};
}

size_t captureStack(std::span<const void*> frames) {
  std::span<const void*> room = frames;
  _Unwind_Backtrace(
      [](_Unwind_Context* context, void* argument) {
        auto& left = *static_cast<std::span<const void*>*>(argument);
        const auto address = _Unwind_GetIP(context);
        if (left.empty() || !address) return _URC_END_OF_STACK;
        left.front() = reinterpret_cast<const void*>(address);
        left = left.subspan(1);
        return _URC_NO_REASON;
      },
      &room);
  return frames.size() - room.size();
}

CodePlace placeOf(const void* address) {
  CodePlace place{"", reinterpret_cast<uintptr_t>(address)};
  dl_iterate_phdr(
      [](dl_phdr_info* module, size_t, void* argument) {
        auto& found = *static_cast<CodePlace*>(argument);
        const uint64_t offset = found.offset - module->dlpi_addr;
        for (const auto& segment : std::span(module->dlpi_phdr, module->dlpi_phnum)) {
          if (segment.p_type != PT_LOAD || offset - segment.p_vaddr >= segment.p_memsz) continue;
          char absolute[PATH_MAX];
          const char* name = module->dlpi_name;
          if (*name && *name != '/' && realpath(name, absolute)) name = absolute;
          found = {*name ? name : executablePath(), offset};
          return 1;
        }
        return 0;
      },
      &place);
  return place;
}

events::Handle examine(uint64_t handle) {
  using Kind = events::HandleKind;
  struct stat info;
  if (handle > INT_MAX || fstat(static_cast<int>(handle), &info) != 0) return {};
  if (S_ISFIFO(info.st_mode) || S_ISSOCK(info.st_mode) || S_ISDIR(info.st_mode)) {
    return {.kind = Kind::Other};
  }
  // Memfds and dma-bufs have an inode each, which holds their size. A device node, or the kernel's
  // one anonymous inode, stands behind many objects and has no size.
  if (info.st_size <= 0) return {.kind = Kind::Fd};
  return {.kind = Kind::Fd,
          .identity = inodeName(info.st_dev, info.st_ino),
          .size = static_cast<uint64_t>(info.st_size)};
}

std::string identifyPointer(const void* pointer, std::optional<uint64_t>& handle) {
  const uint64_t address = reinterpret_cast<uintptr_t>(pointer);
  const std::optional<os::Mapping> mapping = os::mappingAt(address);
  if (!mapping || !mapping->shared) {
    return "address:" + std::to_string(processId()) + ":" + std::to_string(address);
  }
  const std::string identity = inodeName(mapping->device, mapping->inode);
  if (const uint64_t offset = mapping->offset + address - mapping->start) {
    return identity + "+" + std::to_string(offset);
  }
  handle = findOpenFd(identity);
  return identity;
}

std::optional<uint64_t> sendParcel(uint64_t handle) {
  const int connection = connectToHub();
  if (connection < 0) return {};
  Parcel parcel;
  parcel.ticket = ++hubLink().lastTicket;
  parcel.attach(static_cast<int>(handle));
  const bool sent = sendmsg(connection, &parcel.header, MSG_NOSIGNAL) > 0;
  closeOwn(connection);
  return sent ? std::optional(parcel.ticket) : std::nullopt;
}

HandleMark mark(uint64_t handle) {
  struct stat info;
  if (fstat(static_cast<int>(handle), &info) != 0) return {};
  return {info.st_dev, info.st_ino};
}

bool stillOpen(uint64_t handle, HandleMark then) {
  const HandleMark present = mark(handle);
  return present.second && present.first == then.first && present.second == then.second;
}

void dropMark(HandleMark) {}

}  // namespace texscope::trace::system
