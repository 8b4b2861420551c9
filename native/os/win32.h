// What only Windows needs.
#pragma once

#include <windows.h>

#include "backend/error.h"
#include "os/handle.h"
#include "os/library.h"
#include "os/win32_text.h"

namespace texscope::os {

// A handle has 32 bits. Texscope keeps them without a sign, and Windows extends it.
inline HANDLE toHandle(uint64_t value) { return LongToHandle(static_cast<LONG>(value)); }
inline uint64_t fromHandle(HANDLE handle) { return HandleToULong(handle); }

// Null and INVALID_HANDLE_VALUE give an empty one.
inline UniqueHandle adopt(HANDLE handle) {
  return handle && handle != INVALID_HANDLE_VALUE ? UniqueHandle(fromHandle(handle))
                                                  : UniqueHandle();
}

constexpr const char* kSameUserRemedy =
    "Run both programs as the same user, and both or neither as administrator.";

// The error for a failed system call, from GetLastError.
Error systemError(const std::string& action);

// Null if the library or the function is missing.
template <class Function>
Function findFunction(const char* library, const char* name) {
  void* module = loadLibrary(library);
  return reinterpret_cast<Function>(module ? findSymbol(module, name) : nullptr);
}

// TEXSCOPE_FIND("dxgi.dll", CreateDXGIFactory1) has the type of that function.
#define TEXSCOPE_FIND(library, name) ::texscope::os::findFunction<decltype(&name)>(library, #name)

}  // namespace texscope::os
