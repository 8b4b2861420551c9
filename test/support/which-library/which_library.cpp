// which_library load NAME [FIRST]   prints the file that the addon would load, after loading FIRST
// which_library paths macos|linux   prints where the addon looks for the Vulkan loader there
#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#include <link.h>
#endif

#include <cstdio>
#include <string>

#include "os/library.h"
#include "vulkan/loader_paths.h"

using namespace texscope;

namespace {

std::string fileOf(void* library) {
#ifdef _WIN32
  char path[MAX_PATH] = {};
  GetModuleFileNameA(static_cast<HMODULE>(library), path, MAX_PATH);
  return path;
#else
  link_map* map = nullptr;
  return dlinfo(library, RTLD_DI_LINKMAP, &map) == 0 ? map->l_name : "";
#endif
}

bool loadAsHost(const char* name) {
#ifdef _WIN32
  return LoadLibraryA(name) != nullptr;
#else
  return dlopen(name, RTLD_NOW) != nullptr;
#endif
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 3) return 2;
  const std::string command = arguments[1], subject = arguments[2];
  if (command == "paths") {
    const auto system = subject == "macos" ? vulkan::System::kMacOs : vulkan::System::kLinux;
    for (const std::string& path : vulkan::loaderPaths(system)) std::puts(path.c_str());
    return 0;
  }
  if (count > 3 && !loadAsHost(arguments[3])) return 2;
  void* library = os::loadLibrary(subject.c_str());
  std::puts(library ? fileOf(library).c_str() : "none");
}
