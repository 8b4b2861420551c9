// Hooks on a library's exported functions, whether the program imports them by name or by ordinal,
// delay-loads them, or asks GetProcAddress. No code is patched, only the pointers to it.
//
//   BOOL closeHandle(Next<decltype(CloseHandle)> next, HANDLE handle) { return next(handle); }
//   const FunctionHooks kHooks("kernel32.dll", {TEXSCOPE_FUNCTION(CloseHandle, closeHandle)});
#pragma once

#include <initializer_list>
#include <string_view>

#include "trace/hooks/windows/hook.h"

namespace texscope::trace::hooks {

struct FunctionHook {
  const char* name;
  Hook* hook;
  // Also hooks kernel32's own call to the function of that name, which is in another library. That
  // reaches a program which took the address before the tracer came. The handler may run twice.
  bool insideKernel32 = false;
};

template <size_t Line>
struct SiteAt;

// `handler` is a function, or a constexpr lambda that may serve many signatures.
#define TEXSCOPE_FUNCTION(name, handler) TEXSCOPE_FUNCTION_AS(#name, decltype(name), handler)
#define TEXSCOPE_FUNCTION_AS(text, Signature, handler)                                            \
  ::texscope::trace::hooks::FunctionHook {                                                        \
    text, &::texscope::trace::hooks::HookOf<Signature, handler,                                   \
                                            ::texscope::trace::hooks::SiteAt<__COUNTER__>>::get() \
  }

// Registers hooks. Define these at namespace scope, so that they exist when the tracer starts.
struct FunctionHooks {
  // `library` is in lower case. "kernel32.dll" also stands for kernelbase.dll and the API sets.
  FunctionHooks(const char* library, std::initializer_list<FunctionHook> functions);
};

// For a library whose hooks are too many to list here, and which has entry points of its own for
// them.
struct LibraryHooks {
  using IsHooked = bool (*)(std::string_view name);
  using StandInFor = void* (*)(std::string_view name, void* original);

  LibraryHooks(const char* library, IsHooked isHooked, StandInFor standInFor);

  std::string_view library;
  IsHooked isHooked;
  StandInFor standInFor;
};

// Applies the registered hooks to every module of the program, now and as each is loaded. The
// graphics libraries' own imports are left alone. Needs the loader's lock, as DllMain has it.
void hookModules();

}  // namespace texscope::trace::hooks
