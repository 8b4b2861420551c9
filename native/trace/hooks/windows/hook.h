// Puts a handler in front of a function. functions.h and methods.h say where.
#pragma once

#include <windows.h>

#include <array>
#include <atomic>
#include <utility>

#include "trace/runtime/call_site.h"

#ifdef _MSC_VER
#define TEXSCOPE_NOINLINE __declspec(noinline)
#else
#define TEXSCOPE_NOINLINE __attribute__((noinline))
#endif

namespace texscope::trace::hooks {

// A handler's first parameter: the function that the program meant to call.
template <class Signature>
struct Next;

template <class Result, class... Args>
struct Next<Result(Args...)> {
  Result operator()(Args... args) const { return function(args...); }

  Result (*function)(Args...);
  // The program's return address, for frequentCallSite.
  const void* caller;
};

// Keeps the thread's last error, which the program may ask for after a hooked call.
class KeepLastError {
 public:
  KeepLastError() = default;
  KeepLastError(const KeepLastError&) = delete;
  ~KeepLastError() { SetLastError(error_); }

 private:
  const DWORD error_ = GetLastError();
};

// One name can stand for several functions in a process: the debug layer's and the runtime's, or an
// overlay's d3d11.dll and the system's. Each gets an entry point of its own, so that a call always
// goes on to the function that it displaced, however other tools copy or chain the pointers.
class Hook {
 public:
  static constexpr size_t kEntryPoints = 6;
  using EntryPoints = std::array<void*, kEntryPoints>;
  using Originals = std::array<std::atomic<void*>, kEntryPoints>;

  Hook(const EntryPoints& entryPoints, Originals& originals);
  Hook(const Hook&) = delete;

  // What the program should call in place of `original`; `original` itself if none is left.
  void* inFrontOf(void* original);
  bool isEntryPoint(const void* address) const;

  // Frees the entry points of the functions in a library that is being unloaded.
  static void forget(const void* base, size_t size);

 private:
  const EntryPoints entryPoints_;
  Originals& originals_;
  Hook* previous_;
};

// True once the process has begun to end. Windows has killed its other threads by then, and any of
// them may have held a lock.
bool isExiting();

// Writes one pointer of a table that may be read-only.
bool overwrite(void** slot, void* value);

inline bool liesIn(const void* address, const void* base, size_t size) {
  return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(base) < size;
}

// These locks are taken under the loader's, so nothing may ask the loader while it holds one.
class Exclusive {
 public:
  explicit Exclusive(SRWLOCK& lock) : lock_(lock) { AcquireSRWLockExclusive(&lock_); }
  Exclusive(const Exclusive&) = delete;
  ~Exclusive() { ReleaseSRWLockExclusive(&lock_); }

 private:
  SRWLOCK& lock_;
};

// `Site` keeps apart the places that share a handler and a signature.
template <class Signature, auto Handler, class Site = void>
struct HookOf;

template <class Result, class... Args, auto Handler, class Site>
struct HookOf<Result(Args...), Handler, Site> {
  static Hook& get() {
    static Hook hook(entryPoints(std::make_index_sequence<Hook::kEntryPoints>()), originals);
    return hook;
  }

  // Not inlined, so that the handler is compiled once and not for each entry point.
  TEXSCOPE_NOINLINE static Result handle(Args... args, void* original, const void* caller) {
    return Handler(Next<Result(Args...)>{reinterpret_cast<Result (*)(Args...)>(original), caller},
                   args...);
  }

 private:
  template <size_t Index>
  static Result enter(Args... args) {
    return handle(args..., originals[Index].load(std::memory_order_relaxed), TEXSCOPE_CALLER);
  }

  template <size_t... Index>
  static Hook::EntryPoints entryPoints(std::index_sequence<Index...>) {
    return {reinterpret_cast<void*>(&enter<Index>)...};
  }

  static inline Hook::Originals originals{};
};

}  // namespace texscope::trace::hooks
