// EGL's fences, which any thread may wait for, and its sync files.
#include "trace/opengl/context.h"
#include "trace/opengl/linux.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace::gl {
namespace {

constexpr Enum kEglFence = 0x30f9, kEglNativeFence = 0x3144;
constexpr int kNativeFenceFd = 0x3145, kEglSyncStatus = 0x30f1, kEglSignaled = 0x30f2;
constexpr Enum kEglConditionSatisfied = 0x30f6;
constexpr uint32_t kSyncFdType = 0x10;

struct EglSync {
  const void* display;
  Mark mark;
  // A sync file is an object of the trace, and its mark's value means nothing.
  std::shared_ptr<const Traced> file;
};

struct EglSyncs : std::unordered_map<const void*, EglSync> {};

// Needs the Lock.
std::shared_ptr<const Traced> reportSyncFile(uint32_t site) {
  const uint32_t device = eglDevice(), id = nextId();
  emitFact(events::Sync{.id = id, .device = device, .site = site, .kind = events::SyncKind::Fence});
  return std::make_shared<Traced>(id, nullptr);
}

std::shared_ptr<const Traced> importSyncFile(const Call& call, uint32_t fd) {
  const uint32_t site = call.site();
  // EGL takes the fd, so the program need no longer close it.
  const HandleImport given(fd, 0, site);
  const Lock lock;
  auto file = reportSyncFile(site);
  emitFact(events::SyncImport{.id = file->id,
                              .site = site,
                              .handleType = kSyncFdType,
                              .handle = describeHandle(fd, false)});
  return file;
}

std::shared_ptr<const Traced> signalSyncFile(const Call& call) {
  std::shared_ptr<const Traced> file;
  call.context()->queue.submit(call, [&](uint32_t site, double time) {
    file = reportSyncFile(site);
    emitActivity(events::Signal{.id = file->id}, time);
  });
  return file;
}

template <class Attribute>
void createEglSync(Call& call) {
  if (!anythingIsShared) return;
  EglSync sync{call.take<const void*>()};
  const Enum type = call.take<Enum>();
  const auto fd = attributeOf(call.take<const Attribute*>(), kNativeFenceFd);
  const bool hasWork = call.context() && call.context()->queue.hasUnfinishedWork();
  if (hasWork) call.context()->frames.leave(call);
  if (type == kEglNativeFence && static_cast<int>(fd.value_or(UINT32_MAX)) >= 0) {
    sync.file = importSyncFile(call, *fd);
  } else if (type == kEglNativeFence && hasWork) {
    sync.file = signalSyncFile(call);
  } else if (type == kEglFence && hasWork) {
    sync.mark = call.context()->queue.mark(call);
  }
  if (sync.file) sync.mark = {sync.file->id, 1};
  const void* handle = call.proceed<const void*>();
  const Lock lock;
  if (handle) forever<EglSyncs>().insert_or_assign(handle, sync);
  sync.file.reset();
}

// Two arguments: a display and a sync.
Mark takeEglSync(Call& call) {
  const auto [display, handle] = call.take<const void*, 2>();
  if (!anythingIsShared) return {};
  const Lock lock;
  const auto found = forever<EglSyncs>().find(handle);
  return found == forever<EglSyncs>().end() ? Mark{} : found->second.mark;
}

void destroyEglSync(Call& call) {
  const auto [display, handle] = call.take<const void*, 2>();
  if (!anythingIsShared) return;
  const Lock lock;
  forever<EglSyncs>().erase(handle);
}

void waitForEglSync(Call& call) {
  const Mark mark = takeEglSync(call);
  if (call.proceed<Enum>() == kEglConditionSatisfied) reportReached(call, mark);
}

template <class Attribute>
void pollEglSync(Call& call) {
  const Mark mark = takeEglSync(call);
  const int name = call.take<int>();
  const auto* value = call.take<const Attribute*>();
  if (call.proceed<Enum>() && name == kEglSyncStatus && *value == kEglSignaled) {
    reportReached(call, mark);
  }
}

// A context that shares nothing itself can still pass the order on, so it is followed from here.
void followEglSync(Call& call) {
  const Mark mark = takeEglSync(call);
  if (Context* context = mark.value ? Context::startSharing() : nullptr) {
    context->frames.noteWait();
    context->queue.follow(call, mark);
  }
}

void exportSyncFile(Call& call) {
  const Mark mark = takeEglSync(call);
  const int fd = call.proceed<int>();
  if (!mark.value || fd < 0) return;
  const uint32_t site = call.site();
  const Lock lock;
  emitFact(events::Export{.id = mark.timeline,
                          .site = site,
                          .handleType = kSyncFdType,
                          .handle = describeHandle(static_cast<uint32_t>(fd), false)});
}

}  // namespace

void forgetEglSyncs(const void* display) {
  const Lock lock;
  std::erase_if(forever<EglSyncs>(),
                [&](const auto& item) { return item.second.display == display; });
}

Functions eglSyncFunctions() {
  static constexpr Function kFunctions[] = {
      {"eglCreateSync", "64KHR", words<3>, createEglSync<intptr_t>, When::Always},
      {"eglCreateSyncKHR", "", words<3>, createEglSync<int32_t>, When::Always},
      {"eglDestroySync", "KHR", words<2>, destroyEglSync, When::Always},
      {"eglClientWaitSync", "KHR", words<4>, waitForEglSync, When::Always},
      {"eglGetSyncAttrib", "", words<4>, pollEglSync<intptr_t>, When::Always},
      {"eglGetSyncAttribKHR", "", words<4>, pollEglSync<int32_t>, When::Always},
      {"eglWaitSync", "KHR", words<3>, followEglSync, When::Always},
      {"eglDupNativeFenceFDANDROID", "", words<2>, exportSyncFile, When::Always},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
