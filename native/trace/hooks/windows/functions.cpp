#include "trace/hooks/windows/functions.h"

#include <psapi.h>
#include <winternl.h>

#include <algorithm>
#include <string>
#include <vector>

#include "os/win32_text.h"
#include "trace/hooks/windows/image.h"
#include "trace/hooks/windows/methods.h"
#include "trace/hooks/windows/system_function.h"
#include "trace/runtime/stream.h"

namespace texscope::trace::hooks {
namespace {

constexpr std::string_view kKernel32 = "kernel32.dll";

struct Registration {
  std::string_view library;
  FunctionHook function;
};

// It does not change once the tracer has started, so it needs no lock.
struct Registrations : std::vector<Registration> {};
struct HookedLibraries : std::vector<LibraryHooks> {};

// A library's name as hooks are registered under it.
std::string libraryName(std::string_view path) {
  std::string name(path.substr(path.find_last_of("/\\") + 1));
  for (char& letter : name) letter = letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
  const bool isCore = name.starts_with("api-ms-win-core-") || name == "kernelbase.dll";
  return isCore ? std::string(kKernel32) : name;
}

std::string pathOfModule(HMODULE module) {
  wchar_t path[1024];
  return os::narrow({path, GetModuleFileNameW(module, path, ARRAYSIZE(path))});
}

template <class Test>
const FunctionHook* findRegistered(Test test) {
  const Registrations& all = forever<Registrations>();
  const auto found = std::find_if(all.begin(), all.end(), test);
  return found == all.end() ? nullptr : &found->function;
}

// `name` is null for an import by ordinal, which is how programs link to D3D12CreateDevice.
const FunctionHook* findHook(std::string_view library, const char* name, const void* address) {
  if (!findRegistered([&](const Registration& it) { return it.library == library; })) return {};
  const std::string_view wanted = name ? name : Image::exportNameOf(address);
  return findRegistered(
      [&](const Registration& it) { return it.library == library && it.function.name == wanted; });
}

// `address` itself for a function that no LibraryHooks wants.
void* standInOfLibrary(std::string_view library, const char* name, void* address) {
  for (const LibraryHooks& hooks : forever<HookedLibraries>()) {
    if (name && hooks.library == library) return hooks.standInFor(name, address);
  }
  return address;
}

void hookImports(const Image& image, const Image::Imports& imports, bool isKernel32) {
  const std::string library = libraryName(imports.library);
  for (size_t i = 0; imports.slots[i]; ++i) {
    if (!image.isResolved(imports, i)) continue;
    const char* name = image.nameOf(imports, i);
    if (void* standIn = standInOfLibrary(library, name, imports.slots[i]);
        standIn != imports.slots[i]) {
      overwrite(&imports.slots[i], standIn);
    }
    const FunctionHook* function = findHook(library, name, imports.slots[i]);
    if (function && (!isKernel32 || function->insideKernel32)) {
      overwrite(&imports.slots[i], function->hook->inFrontOf(imports.slots[i]));
    }
  }
}

void hookModule(HMODULE module, const std::string& path) {
  const Image image(module);
  if (!image.isNative() || isGraphicsModule(path)) return;
  const bool isKernel32 = libraryName(path) == kKernel32;
  for (const Image::Imports& imports : image.imports()) hookImports(image, imports, isKernel32);
}

FARPROC getProcAddress(Next<decltype(GetProcAddress)> next, HMODULE module, LPCSTR nameOrOrdinal) {
  const FARPROC found = next(module, nameOrOrdinal);
  const char* name = IS_INTRESOURCE(nameOrOrdinal) ? nullptr : nameOrOrdinal;
  const auto isNamed = [&](const Registration& it) { return !strcmp(it.function.name, name); };
  const auto wantsIt = [&](const LibraryHooks& hooks) { return hooks.isHooked(name); };
  if (!found) return found;
  const KeepLastError lastError;
  if (name && !findRegistered(isNamed) &&
      std::ranges::none_of(forever<HookedLibraries>(), wantsIt)) {
    return found;
  }
  void* address = reinterpret_cast<void*>(found);
  const std::string library = libraryName(pathOfModule(module));
  const FunctionHook* function = findHook(library, name, address);
  return reinterpret_cast<FARPROC>(function ? function->hook->inFrontOf(address)
                                            : standInOfLibrary(library, name, address));
}

// Windows' own libraries delay-load through this. Other programs' helpers use GetProcAddress.
using ResolveDelayLoaded = void*(HMODULE, const IMAGE_DELAYLOAD_DESCRIPTOR*, void*, void*, void**,
                                 ULONG);

void* resolveDelayLoaded(Next<ResolveDelayLoaded> next, HMODULE importer,
                         const IMAGE_DELAYLOAD_DESCRIPTOR* descriptor, void* libraryFailure,
                         void* systemFailure, void** slot, ULONG flags) {
  void* found = next(importer, descriptor, libraryFailure, systemFailure, slot, flags);
  if (!found || *slot != found) return found;
  const KeepLastError lastError;
  // Windows may have resolved the library's other functions too.
  const Image image(importer);
  hookImports(image, image.importsOf(*descriptor), false);
  return *slot;
}

const FunctionHooks kLoaderHooks("kernel32.dll",
                                 {TEXSCOPE_FUNCTION(GetProcAddress, getProcAddress),
                                  TEXSCOPE_FUNCTION_AS("ResolveDelayLoadedAPI", ResolveDelayLoaded,
                                                       resolveDelayLoaded)});

struct LoaderNotice {
  ULONG flags;
  const UNICODE_STRING *path, *name;
  HMODULE module;
  ULONG size;
};

// The loader calls this once a library's imports are resolved, and before its DllMain. That covers
// every way to load one, and leaves LoadLibrary, whose search depends on its caller, as it is.
void CALLBACK onLoaderNotice(ULONG reason, const LoaderNotice* notice, void*) {
  constexpr ULONG kLoaded = 1;
  const KeepLastError lastError;
  if (reason == kLoaded) {
    const std::wstring_view path(notice->path->Buffer, notice->path->Length / sizeof(wchar_t));
    return hookModule(notice->module, os::narrow(path));
  }
  // At the process's end, other libraries still call those that have been told to detach.
  if (isExiting()) return;
  Hook::forget(notice->module, notice->size);
  forgetTables(notice->module, notice->size);
}

std::vector<HMODULE> loadedModules() {
  std::vector<HMODULE> modules;
  DWORD bytes = 256 * sizeof(HMODULE);
  while (bytes > modules.size() * sizeof(HMODULE)) {
    modules.resize(bytes / sizeof(HMODULE));
    if (!K32EnumProcessModules(GetCurrentProcess(), modules.data(), bytes, &bytes)) return {};
  }
  modules.resize(bytes / sizeof(HMODULE));
  return modules;
}

}  // namespace

FunctionHooks::FunctionHooks(const char* library, std::initializer_list<FunctionHook> functions) {
  for (const FunctionHook& function : functions) {
    forever<Registrations>().push_back({library, function});
  }
}

LibraryHooks::LibraryHooks(const char* name, IsHooked test, StandInFor make)
    : library(name), isHooked(test), standInFor(make) {
  forever<HookedLibraries>().push_back(*this);
}

void hookModules() {
  using Subscribe = NTSTATUS(ULONG, decltype(&onLoaderNotice), void*, void**);
  void* cookie;
  if (const auto subscribe =
          systemFunction<Subscribe>(L"ntdll.dll", "LdrRegisterDllNotification")) {
    subscribe(0, onLoaderNotice, nullptr, &cookie);
  }
  for (const HMODULE module : loadedModules()) hookModule(module, pathOfModule(module));
}

}  // namespace texscope::trace::hooks
