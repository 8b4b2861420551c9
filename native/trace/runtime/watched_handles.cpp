#include "trace/runtime/watched_handles.h"

#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <unordered_map>

#include "trace/runtime/call_site.h"

namespace texscope::trace {
namespace {

#ifdef _WIN32
constexpr bool kImportConsumes = false;
#else
constexpr bool kImportConsumes = true;
#endif

constexpr size_t kMaxWatched = 4096;
constexpr size_t kFilterSize = 1 << 16;

using Reason = events::OwnedReason;

enum class Owner {
  Program,
  // After an import, the driver either keeps the fd open or has closed it already.
  Driver,
  Nobody,
  // An export that has been closed once, perhaps by an importer that is not traced.
  Closed,
  // An imported fd's number, after a close that succeeded because a newer fd had the number.
  Reused,
};

struct Watched {
  Owner owner;
  uint32_t object, site;
  system::HandleMark mark;
  bool exported = false;
  uint32_t closeSite = 0;
};

struct Watchlist {
  uint32_t generation = 0;
  std::unordered_map<uint64_t, Watched> handles;
};

std::atomic<bool> filter[kFilterSize];

std::unordered_map<uint64_t, Watched>& watched() {
  Watchlist& list = forever<Watchlist>();
  if (list.generation != streamGeneration()) list = {streamGeneration()};
  return list.handles;
}

void reportReleased(uint64_t handle, const Watched& entry) {
  system::dropMark(entry.mark);
  if (entry.owner == Owner::Program) emitFact(events::Closed{.handle = {handle}});
}

std::optional<Watched> forget(uint64_t handle) {
  const auto node = watched().extract(handle);
  if (node.empty()) return {};
  if (handle < kFilterSize) filter[handle] = false;
  reportReleased(handle, node.mapped());
  return node.mapped();
}

template <class Test>
void audit(Test concerned) {
  std::erase_if(watched(), [&](const auto& item) {
    const auto& [handle, entry] = item;
    if (entry.owner != Owner::Program || !concerned(entry)) return false;
    if (system::stillOpen(handle, entry.mark)) return false;
    reportReleased(handle, entry);
    return true;
  });
}

void auditAtExit() {
  if (!ownsStream() || Lock::heldByThisThread()) return;
#ifndef _WIN32
  // Windows has ended the other threads by now, one of them perhaps with the lock.
  const Lock lock;
#endif
  audit([](const Watched&) { return true; });
  emitFact(events::Exit{});
}

// Registered at load, so that it runs after the program's own destructors.
[[maybe_unused]] const int registeredAtExit = std::atexit(auditAtExit);

void watch(uint64_t handle, const Watched& entry, Reason reason = {}) {
  forget(handle);
  // Often enough that handles which were closed unseen never add up to a leak.
  static uint32_t calls = 0;
  if (watched().size() <= 64 || ++calls % 64 == 0) {
    audit([&](const Watched& other) { return other.site == entry.site; });
  }
  if (watched().size() >= kMaxWatched) return system::dropMark(entry.mark);
  watched()[handle] = entry;
  if (handle < kFilterSize) filter[handle] = true;
  if (entry.owner != Owner::Program) return;
  emitFact(events::Owned{
      .handle = {handle}, .reason = reason, .object = entry.object, .site = entry.site});
}

// `wasOpen` is false if the close failed because nothing had the number.
void noteClose(int fd, Watched entry, bool wasOpen, bool driversFd, const void* caller) {
  const bool imported = entry.owner == Owner::Driver || entry.owner == Owner::Nobody;
  const bool firstOfExport = entry.owner == Owner::Program && entry.exported && wasOpen;
  const bool suspect = imported || (!wasOpen && (entry.exported || entry.owner == Owner::Reused));
  if (!firstOfExport && (!suspect || isGraphicsStack(caller))) return;
  const uint32_t site = callSite("close");
  const Lock lock;
  if (wasOpen && !driversFd) {
    // Only a later close that fails can show that this one was wrong, or was not the last.
    entry.owner = imported ? Owner::Reused : Owner::Closed;
    entry.closeSite = site;
    if (!watched().contains(fd)) watch(fd, entry);
  } else if (entry.exported) {
    emitFact(
        events::ClosedTwice{.exportSite = entry.site, .firstSite = entry.closeSite, .site = site});
  } else {
    emitFact(events::ClosedAfterImport{.importSite = entry.site,
                                       .site = imported ? site : entry.closeSite});
  }
}

}  // namespace

void watchExported(uint64_t handle, uint32_t object, uint32_t site) {
  const system::HandleMark mark = system::mark(handle);
  if (mark.first || mark.second)
    watch(handle, {Owner::Program, object, site, mark, true}, Reason::Export);
}

HandleImport::HandleImport(uint64_t handle, uint32_t object, uint32_t site)
    : handle_(handle), object_(object), site_(site), mark_(system::mark(handle)) {
  const Lock lock;
  forget(handle);
}

void HandleImport::finish(bool succeeded) {
  if (!mark_.first && !mark_.second) return;
  const bool open = system::stillOpen(handle_, mark_);
  // Sync files, for one, all have the same inode, so a newer one could pass for the driver's.
  const bool recognisable = open && kImportConsumes && system::examine(handle_).identity;
  const Lock lock;
  if (succeeded && kImportConsumes) {
    // Another thread may have been given the number already.
    if (watched().contains(handle_)) return;
    watch(handle_, {recognisable ? Owner::Driver : Owner::Nobody, object_, site_, mark_});
  } else if (open) {
    watch(handle_, {Owner::Program, object_, site_, mark_},
          succeeded ? Reason::Import : Reason::FailedImport);
  } else {
    system::dropMark(mark_);
  }
}

std::optional<uint32_t> watchedObject(uint64_t handle) {
  const auto found = watched().find(handle);
  if (found == watched().end() || !system::stillOpen(handle, found->second.mark)) return {};
  return found->second.object;
}

void unwatch(uint64_t handle) { forget(handle); }

void auditHandles(uint32_t object) {
  audit([&](const Watched& entry) { return entry.object == object; });
  // Freeing the memory closed the driver's fd, in a way that may have gone unseen.
  for (auto& [handle, entry] : watched()) {
    if (entry.owner == Owner::Driver && entry.object == object) entry.owner = Owner::Nobody;
  }
}

bool mayBeWatched(int fd) {
  return fd >= 0 && (static_cast<size_t>(fd) >= kFilterSize || filter[fd].load());
}

int closeWatched(int fd, const void* caller, int (*close)(int)) {
  if (Lock::heldByThisThread() || !ownsStream()) return close(fd);
  const int before = errno;
  std::optional<Watched> entry;
  {
    const Lock lock;
    if (InsideDriver::now()) {
      // The number stays known, for the program may yet close it too.
      const auto found = watched().find(fd);
      if (found != watched().end() && found->second.owner == Owner::Driver) {
        found->second.owner = Owner::Nobody;
      }
    } else {
      entry = forget(fd);
    }
  }
  const bool driversFd =
      entry && entry->owner == Owner::Driver && system::stillOpen(fd, entry->mark);
  errno = before;
  const int result = close(fd);
  const int after = errno;
  if (entry) noteClose(fd, *entry, result == 0 || after != EBADF, driversFd, caller);
  errno = after;
  return result;
}

}  // namespace texscope::trace
