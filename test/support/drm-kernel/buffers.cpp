// An exported buffer is a memfd of the buffer's size, which starts with the buffer's description.
// Importing it makes a buffer of that description, or finds the one that it made before.
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <map>
#include <string>

#include "kernel.h"

namespace drm_kernel {
namespace {

constexpr unsigned kClose = 0x09, kHandleToFd = 0x2d, kFdToHandle = 0x2e;
constexpr unsigned kAmdCreate = 0x40, kAmdMetadata = 0x46, kAmdQuery = 0x50, kAmdUserPointer = 0x51;
constexpr unsigned kNouveauCreate = 0x80, kNouveauQuery = 0x84;

struct Prime {
  uint32_t handle, flags;
  int32_t fd;
};

struct AmdDescription {
  uint64_t size, alignment, domains, flags;
};

union AmdCreate {
  AmdDescription description;
  uint32_t handle;
};

struct AmdLayout {
  uint64_t flags, tiling;
  uint32_t size, data[64];
};

struct AmdMetadata {
  static constexpr uint32_t kSet = 1;
  uint32_t handle, operation;
  AmdLayout layout;
};

struct AmdQuery {
  static constexpr uint32_t kDescription = 0;
  uint32_t handle, operation;
  uint64_t result;
};

struct AmdUserPointer {
  static constexpr uint32_t kAnonymousOnly = 2;
  uint64_t address, size;
  uint32_t flags;
};

struct NouveauDescription {
  uint32_t handle, domain;
  uint64_t size, offset, mapHandle;
  uint32_t tileMode, tileFlags;
};

struct NouveauCreate {
  NouveauDescription description;
  uint32_t channel, alignment;
};

struct Buffer {
  static constexpr uint64_t kMagic = 0x667562'616d64;
  uint64_t magic = kMagic;
  // Unique among all processes, from its first export on.
  uint64_t identity = 0;
  unsigned long createCode = 0;
  AmdDescription amd{};
  AmdLayout amdLayout{};
  NouveauCreate nouveau{};
};

// By DRM fd and handle. Never destroyed, since a driver may still call at exit.
auto& buffers() {
  static auto* const all = new std::map<std::pair<int, uint32_t>, Buffer>;
  return *all;
}

Buffer& bufferOf(int fd, uint32_t handle) { return buffers()[{fd, handle}]; }

int create(int fd, const Buffer& buffer, uint32_t& handle) {
  AmdCreate amd{buffer.amd};
  NouveauCreate nouveau = buffer.nouveau;
  const int error = askShim({fd, buffer.createCode, isAmd() ? static_cast<void*>(&amd) : &nouveau});
  if (error) return error;
  handle = isAmd() ? amd.handle : nouveau.description.handle;
  bufferOf(fd, handle) = buffer;
  return 0;
}

int exportBuffer(int fd, Prime& prime) {
  Buffer& buffer = bufferOf(fd, prime.handle);
  if (!buffer.createCode) return ENOENT;
  static uint32_t exported;
  if (!buffer.identity) buffer.identity = static_cast<uint64_t>(getpid()) << 32 | ++exported;
  prime.fd = memfd_create("dma-buf", MFD_CLOEXEC);
  const uint64_t size = isAmd() ? buffer.amd.size : buffer.nouveau.description.size;
  const bool made = pwrite(prime.fd, &buffer, sizeof buffer, 0) > 0 &&
                    ftruncate(prime.fd, (size + 4095) / 4096 * 4096) == 0;
  return made ? 0 : EMFILE;
}

int importBuffer(int fd, Prime& prime) {
  Buffer buffer;
  const bool whole = pread(prime.fd, &buffer, sizeof buffer, 0) == sizeof buffer;
  if (!whole || buffer.magic != Buffer::kMagic) return EINVAL;
  for (const auto& [key, known] : buffers()) {
    if (key.first != fd || known.identity != buffer.identity) continue;
    prime.handle = key.second;
    return 0;
  }
  return create(fd, buffer, prime.handle);
}

// The kernel counts shared memory as a file too.
bool isMappedFromFile(uint64_t address) {
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    unsigned long start, end, inode;
    if (sscanf(line.c_str(), "%lx-%lx %*s %*s %*s %lu", &start, &end, &inode) != 3) continue;
    if (start <= address && address < end) return inode != 0;
  }
  return false;
}

Answer answerForAmd(const Request& request) {
  switch (request.number()) {
    case kAmdCreate: {
      auto& made = request.as<AmdCreate>();
      return create(request.fd, {.createCode = request.code, .amd = made.description}, made.handle);
    }
    case kAmdMetadata: {
      auto& metadata = request.as<AmdMetadata>();
      AmdLayout& kept = bufferOf(request.fd, metadata.handle).amdLayout;
      if (metadata.operation == AmdMetadata::kSet) kept = metadata.layout;
      metadata.layout = kept;
      return 0;
    }
    case kAmdQuery: {
      const auto& query = request.as<AmdQuery>();
      if (query.operation != AmdQuery::kDescription) return {};
      userArray<AmdDescription>(query.result, 1)[0] = bufferOf(request.fd, query.handle).amd;
      return 0;
    }
    case kAmdUserPointer: {
      const auto& pointer = request.as<AmdUserPointer>();
      const bool refused =
          (pointer.flags & AmdUserPointer::kAnonymousOnly) && isMappedFromFile(pointer.address);
      return refused ? Answer(EPERM) : Answer();
    }
  }
  return {};
}

Answer answerForNouveau(const Request& request) {
  if (request.number() != kNouveauCreate && request.number() != kNouveauQuery) return {};
  auto& description = request.as<NouveauDescription>();
  if (request.number() == kNouveauQuery) {
    description.domain = bufferOf(request.fd, description.handle).nouveau.description.domain;
    return {};
  }
  const Buffer buffer{.createCode = request.code, .nouveau = request.as<NouveauCreate>()};
  const int error = askShim(request);
  if (!error) bufferOf(request.fd, description.handle) = buffer;
  return error;
}

}  // namespace

Answer answerForBuffers(const Request& request) {
  const std::lock_guard guard(lock);
  if (request.number() == kClose) buffers().erase({request.fd, request.as<uint32_t>()});
  if (request.number() == kHandleToFd) return exportBuffer(request.fd, request.as<Prime>());
  if (request.number() == kFdToHandle) return importBuffer(request.fd, request.as<Prime>());
  return isAmd() ? answerForAmd(request) : answerForNouveau(request);
}

}  // namespace drm_kernel
