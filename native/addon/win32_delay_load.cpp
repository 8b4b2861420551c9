// Node-API's import library names node.exe, but in VS Code the host is Code.exe. So those imports
// are delayed, and this hook answers them from the running executable, whatever its name.
#include <windows.h>
// It needs windows.h first.
#include <delayimp.h>

namespace {

FARPROC WINAPI useHostExecutable(unsigned event, DelayLoadInfo* info) {
#ifdef __MINGW32__
  if (event == dliStartProcessing) {
    // Some GNU linkers put the slot that is about to be filled in a read-only section.
    DWORD before;
    VirtualProtect(info->ppfn, sizeof *info->ppfn, PAGE_READWRITE, &before);
  }
#endif
  if (event != dliNotePreLoadLibrary || lstrcmpiA(info->szDll, "node.exe") != 0) return nullptr;
  return reinterpret_cast<FARPROC>(GetModuleHandleW(nullptr));
}

}  // namespace

decltype(__pfnDliNotifyHook2) __pfnDliNotifyHook2 = useHostExecutable;
