#pragma once

#include <windows.h>

#include <optional>

namespace texscope::trace {

// Empty before Windows 10, which cannot tell.
inline std::optional<bool> sameObject(HANDLE first, HANDLE second) {
  using Compare = BOOL(WINAPI*)(HANDLE, HANDLE);
  static const auto compare = reinterpret_cast<Compare>(reinterpret_cast<void*>(
      GetProcAddress(GetModuleHandleW(L"kernelbase.dll"), "CompareObjectHandles")));
  if (!compare) return {};
  return compare(first, second) != FALSE;
}

}  // namespace texscope::trace
