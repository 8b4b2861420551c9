#pragma once

#include <windows.h>

namespace texscope::trace::hooks {

// A function that the SDK does not declare, or that older systems lack. Null if it is missing.
template <class Signature>
Signature* systemFunction(const wchar_t* loadedLibrary, const char* name) {
  return reinterpret_cast<Signature*>(
      reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(loadedLibrary), name)));
}

}  // namespace texscope::trace::hooks
