// Follows who owns each exported or imported handle, to find leaks and double closes.
#pragma once

#include "trace/runtime/stream.h"

namespace texscope::trace {

// The program now owns `handle`, and must close it or have an import consume it. Needs the Lock.
void watchExported(uint64_t handle, uint32_t object, uint32_t site);

// Brackets a driver's import of the program's handle. Takes the Lock itself.
class HandleImport {
 public:
  HandleImport(uint64_t handle, uint32_t object, uint32_t site);
  HandleImport(const HandleImport&) = delete;

  void finish(bool succeeded);

 private:
  uint64_t handle_;
  uint32_t object_, site_;
  system::HandleMark mark_;
};

// The object of a handle that the program owns. Needs the Lock.
std::optional<uint32_t> watchedObject(uint64_t handle);
// For a handle that the program is about to close. Needs the Lock.
void unwatch(uint64_t handle);

// Looks for watched handles that were closed unseen, as by another process. Needs the Lock.
void auditHandles(uint32_t object);

// Quick, and safe anywhere: false for nearly every fd that closeWatched would pass over.
bool mayBeWatched(int fd);
// Closes an fd for the code at `caller`, and reports what that meant.
int closeWatched(int fd, const void* caller, int (*close)(int));

}  // namespace texscope::trace
