// A sync object is a counter at the start of a memfd. A binary one is signalled unless it is 0.
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <map>

#include "kernel.h"

namespace drm_kernel {
namespace {

constexpr unsigned kCreate = 0xbf, kDestroy = 0xc0, kExport = 0xc1, kImport = 0xc2, kWait = 0xc3,
                   kReset = 0xc4, kSignal = 0xc5, kWaitForPoints = 0xca, kQuery = 0xcb,
                   kTransfer = 0xcc, kSignalPoints = 0xcd;
constexpr unsigned kAmdSubmit = 0x44, kNouveauBind = 0x51, kNouveauSubmit = 0x52;
constexpr uint32_t kStartSignalled = 1, kAsSyncFile = 1, kWaitForAll = 1;

struct OneObject {
  uint32_t handle, flags;
  int32_t fd;
};

struct Objects {
  uint64_t handles;
  uint32_t count;
};

struct Points {
  uint64_t handles, points;
  uint32_t count;
};

struct Wait {
  uint64_t handles;
  int64_t deadline;
  uint32_t count, flags;
};

struct WaitForPoints {
  uint64_t handles, points;
  int64_t deadline;
  uint32_t count, flags;
};

struct Transfer {
  uint32_t from, to;
  uint64_t fromPoint, toPoint;
};

struct AmdSubmit {
  uint32_t context, bufferList, chunkCount, flags;
  uint64_t chunks;
};

struct AmdChunk {
  static constexpr uint32_t kSignals = 5, kSignalsPoints = 9;
  uint32_t kind, words;
  uint64_t data;
};

struct AmdPoint {
  uint32_t handle, flags;
  uint64_t point;
};

struct NouveauSubmit {
  uint32_t unused[2], waitCount, signalCount;
  uint64_t waits, signals;
};

struct NouveauPoint {
  uint32_t flags, handle;
  uint64_t point;
};

// The memfd of each handle. Never destroyed, since a driver may still call at exit.
std::map<uint32_t, int>& files() {
  static auto* const all = new std::map<uint32_t, int>;
  return *all;
}

int fileOf(uint32_t handle) {
  const std::lock_guard guard(lock);
  return files().contains(handle) ? files()[handle] : -1;
}

int add(int file, uint32_t& handle) {
  if (file < 0) return errno;
  static uint32_t last;
  const std::lock_guard guard(lock);
  files()[handle = ++last] = file;
  return 0;
}

uint64_t counterOf(uint32_t handle) {
  uint64_t counter = 0;
  return pread(fileOf(handle), &counter, sizeof counter, 0) > 0 ? counter : 0;
}

int store(uint32_t handle, uint64_t counter) {
  return pwrite(fileOf(handle), &counter, sizeof counter, 0) > 0 ? 0 : ENOENT;
}

// Point 0 is that of a binary object.
int signalPoint(uint32_t handle, uint64_t point = 0) { return store(handle, point ? point : 1); }

int waitFor(const WaitForPoints& wait) {
  const auto handles = userArray<uint32_t>(wait.handles, wait.count);
  for (;; usleep(500)) {
    size_t reached = 0;
    for (size_t i = 0; i < handles.size(); ++i) {
      const uint64_t point = wait.points ? userArray<uint64_t>(wait.points, wait.count)[i] : 0;
      reached += counterOf(handles[i]) >= (point ? point : 1);
    }
    if (reached >= (wait.flags & kWaitForAll ? handles.size() : 1)) return 0;
    const std::chrono::nanoseconds now = std::chrono::steady_clock::now().time_since_epoch();
    if (now.count() >= wait.deadline) return ETIME;
  }
}

int exportObject(OneObject& object) {
  const bool syncFile = object.flags & kAsSyncFile;
  if (syncFile && !counterOf(object.handle)) return EINVAL;
  object.fd = syncFile ? eventfd(1, EFD_CLOEXEC) : fcntl(fileOf(object.handle), F_DUPFD_CLOEXEC, 0);
  return object.fd < 0 ? errno : 0;
}

void finishAmdSubmit(const AmdSubmit& submit) {
  for (const AmdChunk* chunk : userArray<AmdChunk*>(submit.chunks, submit.chunkCount)) {
    if (chunk->kind == AmdChunk::kSignals) {
      for (uint32_t handle : userArray<uint32_t>(chunk->data, chunk->words)) signalPoint(handle);
    } else if (chunk->kind == AmdChunk::kSignalsPoints) {
      for (const auto& at : userArray<AmdPoint>(chunk->data, chunk->words * 4 / sizeof(AmdPoint))) {
        signalPoint(at.handle, at.point);
      }
    }
  }
}

void finishSubmit(const Request& request) {
  const unsigned number = request.number();
  if (isAmd() && number == kAmdSubmit) finishAmdSubmit(request.as<AmdSubmit>());
  if (isAmd() || (number != kNouveauSubmit && number != kNouveauBind)) return;
  const auto& submit = request.as<NouveauSubmit>();
  for (const auto& at : userArray<NouveauPoint>(submit.signals, submit.signalCount)) {
    signalPoint(at.handle, at.point);
  }
}

}  // namespace

Answer answerForSyncObjects(const Request& request) {
  switch (request.number()) {
    case kCreate: {
      auto& object = request.as<OneObject>();
      const int error = add(memfd_create("sync-object", MFD_CLOEXEC), object.handle);
      return error ? error : store(object.handle, object.flags & kStartSignalled);
    }
    case kDestroy: {
      const std::lock_guard guard(lock);
      const auto file = files().extract(request.as<OneObject>().handle);
      return file && close(file.mapped()) == 0 ? 0 : EINVAL;
    }
    case kExport:
      return exportObject(request.as<OneObject>());
    case kImport: {
      auto& object = request.as<OneObject>();
      if (object.flags & kAsSyncFile) return signalPoint(object.handle);
      return add(fcntl(object.fd, F_DUPFD_CLOEXEC, 0), object.handle);
    }
    case kWait: {
      const auto& wait = request.as<Wait>();
      return waitFor({wait.handles, 0, wait.deadline, wait.count, wait.flags});
    }
    case kWaitForPoints:
      return waitFor(request.as<WaitForPoints>());
    case kReset:
    case kSignal: {
      const auto& objects = request.as<Objects>();
      for (uint32_t handle : userArray<uint32_t>(objects.handles, objects.count)) {
        store(handle, request.number() == kSignal);
      }
      return 0;
    }
    case kQuery:
    case kSignalPoints: {
      const auto& given = request.as<Points>();
      const auto points = userArray<uint64_t>(given.points, given.count);
      for (size_t i = 0; i < points.size(); ++i) {
        const uint32_t handle = userArray<uint32_t>(given.handles, given.count)[i];
        if (request.number() == kSignalPoints) signalPoint(handle, points[i]);
        if (request.number() == kQuery) points[i] = counterOf(handle);
      }
      return 0;
    }
    case kTransfer:
      return signalPoint(request.as<Transfer>().to, request.as<Transfer>().toPoint);
  }
  finishSubmit(request);
  return {};
}

}  // namespace drm_kernel
