#include "os/win32.h"

namespace texscope::os {

// VS Code ships its own vulkan-1.dll and d3dcompiler_47.dll. The system's come first, so that the
// extension uses the same ones as the command line and the user's programs.
void* loadLibrary(const char* name) {
  wchar_t folder[MAX_PATH];
  const UINT length = GetSystemDirectoryW(folder, MAX_PATH);
  if (length > 0 && length < MAX_PATH) {
    // A bare name would match a copy that the host has already loaded.
    const std::wstring path = folder + (L"\\" + widen(name));
    if (HMODULE library = LoadLibraryExW(path.c_str(), nullptr, LOAD_LIBRARY_SEARCH_SYSTEM32)) {
      return library;
    }
  }
  // The default search would include the current directory, which may be an untrusted workspace.
  return LoadLibraryExA(name, nullptr, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
}

void* findSymbol(void* library, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(library), name));
}

}  // namespace texscope::os
