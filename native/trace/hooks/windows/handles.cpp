// Follows the NT handles of shared objects as the program copies and closes them.
#include "trace/hooks/windows/functions.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace::hooks {
namespace {

uint64_t numberOf(HANDLE handle) { return reinterpret_cast<uintptr_t>(handle); }

bool mayBeShared(HANDLE handle) {
  return mayBeWatched(HandleToLong(handle)) && ownsStream() && !isExiting();
}

void noteClosing(HANDLE handle) {
  const KeepLastError lastError;
  const Lock lock;
  unwatch(numberOf(handle));
}

BOOL closeHandle(Next<decltype(CloseHandle)> next, HANDLE handle) {
  // First, since another thread may be given the number at once.
  if (mayBeShared(handle)) noteClosing(handle);
  return next(handle);
}

// 0 if the handle lacks the right to ask.
DWORD pidOf(HANDLE process) {
  const KeepLastError lastError;
  return GetProcessId(process);
}

BOOL duplicateHandle(Next<decltype(DuplicateHandle)> next, HANDLE owner, HANDLE handle,
                     HANDLE receiver, HANDLE* copy, DWORD access, BOOL inherit, DWORD options) {
  std::optional<uint32_t> object;
  if (mayBeShared(handle) && pidOf(owner) == GetCurrentProcessId()) {
    const KeepLastError lastError;
    const Lock lock;
    object = watchedObject(numberOf(handle));
  }
  if (object && (options & DUPLICATE_CLOSE_SOURCE)) noteClosing(handle);
  const BOOL copied = next(owner, handle, receiver, copy, access, inherit, options);
  if (!object || !copied || !receiver || !copy) return copied;

  const KeepLastError lastError;
  const uint32_t site = callSite("DuplicateHandle"), pid = pidOf(receiver);
  const Lock lock;
  if (pid == GetCurrentProcessId()) watchExported(numberOf(*copy), *object, site);
  emitFact(
      events::Duplicated{.id = *object, .site = site, .pid = pid, .handle = {numberOf(*copy)}});
  return copied;
}

const FunctionHooks kHandleHooks("kernel32.dll",
                                 {TEXSCOPE_FUNCTION(CloseHandle, closeHandle),
                                  TEXSCOPE_FUNCTION(DuplicateHandle, duplicateHandle)});

}  // namespace
}  // namespace texscope::trace::hooks
