#include "trace/hooks/windows/hook.h"

#include <algorithm>

#include "trace/hooks/windows/system_function.h"

namespace texscope::trace::hooks {
namespace {

std::atomic<Hook*> latestHook = nullptr;
// Two threads that changed one page's protection at once would restore the wrong one.
SRWLOCK protectionLock = SRWLOCK_INIT;

const auto shutdownInProgress = systemFunction<BOOLEAN()>(L"ntdll.dll", "RtlDllShutdownInProgress");

}  // namespace

bool isExiting() { return shutdownInProgress && shutdownInProgress(); }

Hook::Hook(const EntryPoints& entryPoints, Originals& originals)
    : entryPoints_(entryPoints), originals_(originals), previous_(latestHook) {
  while (!latestHook.compare_exchange_weak(previous_, this)) {
  }
}

bool Hook::isEntryPoint(const void* address) const {
  return std::find(entryPoints_.begin(), entryPoints_.end(), address) != entryPoints_.end();
}

void* Hook::inFrontOf(void* original) {
  if (!original || isEntryPoint(original)) return original;
  for (size_t i = 0; i < kEntryPoints; ++i) {
    if (originals_[i] == original) return entryPoints_[i];
  }
  for (size_t i = 0; i < kEntryPoints; ++i) {
    void* taken = nullptr;
    if (originals_[i].compare_exchange_strong(taken, original) || taken == original) {
      return entryPoints_[i];
    }
  }
  return original;
}

void Hook::forget(const void* base, size_t size) {
  for (Hook* hook = latestHook; hook; hook = hook->previous_) {
    for (std::atomic<void*>& original : hook->originals_) {
      if (liesIn(original, base, size)) original = nullptr;
    }
  }
}

bool overwrite(void** slot, void* value) {
  if (*slot == value) return true;
  const Exclusive lock(protectionLock);
  MEMORY_BASIC_INFORMATION page;
  if (!VirtualQuery(slot, &page, sizeof page)) return false;
  // Some linkers put tables among the code, which other threads may be running.
  constexpr DWORD kExecutable =
      PAGE_EXECUTE | PAGE_EXECUTE_READ | PAGE_EXECUTE_READWRITE | PAGE_EXECUTE_WRITECOPY;
  const DWORD writable = page.Protect & kExecutable ? PAGE_EXECUTE_READWRITE : PAGE_READWRITE;
  DWORD before;
  if (!VirtualProtect(slot, sizeof *slot, writable, &before)) return false;
  InterlockedExchangePointer(slot, value);
  VirtualProtect(slot, sizeof *slot, before, &before);
  return true;
}

}  // namespace texscope::trace::hooks
