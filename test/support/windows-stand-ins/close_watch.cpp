#include "kernel.h"

namespace stand_in {
namespace {

BOOL WINAPI checkedClose(HANDLE handle) {
  REQUIRE(CloseHandle(handle), "CloseHandle on a KMT handle, or on one that is not open", FALSE);
  return TRUE;
}

void WINAPI checkedSleep(DWORD milliseconds) {
  if (milliseconds) report("Sleep lasts a whole tick of the clock, while a mutex may be held");
  Sleep(milliseconds);
}

void replaceImport(const char* name, void* replacement) {
  auto* addon = reinterpret_cast<uint8_t*>(GetModuleHandleW(L"texscope.node"));
  if (!addon) return;
  const auto* image = reinterpret_cast<IMAGE_NT_HEADERS*>(
      addon + reinterpret_cast<IMAGE_DOS_HEADER*>(addon)->e_lfanew);
  const auto& imports = image->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IAT];
  auto* slots = reinterpret_cast<void**>(addon + imports.VirtualAddress);
  const auto real = reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(L"kernel32"), name));
  for (size_t i = 0; i < imports.Size / sizeof *slots; ++i) {
    if (slots[i] != real) continue;
    DWORD before;
    VirtualProtect(&slots[i], sizeof *slots, PAGE_READWRITE, &before);
    slots[i] = replacement;
  }
}

}  // namespace

void watchClosing() {
  replaceImport("CloseHandle", reinterpret_cast<void*>(checkedClose));
  if (machineHas("coarse-clock")) replaceImport("Sleep", reinterpret_cast<void*>(checkedSleep));
}

}  // namespace stand_in
