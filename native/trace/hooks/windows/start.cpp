// Where the tracer starts in a Windows process, whether the launcher or Vulkan's loader brought it.
#include "trace/hooks/windows/functions.h"

extern "C" BOOL WINAPI DllMain(HINSTANCE self, DWORD reason, void*) {
  if (reason != DLL_PROCESS_ATTACH || !GetEnvironmentVariableW(L"TEXSCOPE_TRACE", nullptr, 0)) {
    return TRUE;
  }
  // Other modules are about to point into this one, so it must never be unloaded.
  HMODULE pinned;
  if (GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                         reinterpret_cast<const wchar_t*>(self), &pinned)) {
    texscope::trace::hooks::hookModules();
  }
  return TRUE;
}
