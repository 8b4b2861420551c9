#include <dlfcn.h>
#include <sys/stat.h>
#include <unistd.h>

#include <climits>
#include <cstring>
#include <string>
#include <vector>

#include "os/library.h"

namespace texscope::os {
namespace {

void* openLibrary(const char* path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL); }

#ifdef __GLIBC__
// The folders in which the program looks for a library, in order.
std::vector<std::string> searchedFolders() {
  void* program = openLibrary(nullptr);
  Dl_serinfo size;
  if (dlinfo(program, RTLD_DI_SERINFOSIZE, &size) != 0) return {};
  std::vector<Dl_serinfo> storage(size.dls_size / sizeof size + 1, size);
  if (dlinfo(program, RTLD_DI_SERINFO, storage.data()) != 0) return {};
  const Dl_serpath* paths = storage[0].dls_serpath;
  std::vector<std::string> folders;
  for (unsigned i = 0; i < size.dls_cnt; ++i) folders.push_back(paths[i].dls_name);
  return folders;
}

// Electron ships a Vulkan loader beside its program, and searches that folder first. If `name` is
// such a library, this loads the copy that any other program would get.
void* openInPlaceOfBundled(const std::string& name) {
  char program[PATH_MAX] = {};
  if (readlink("/proc/self/exe", program, sizeof program - 1) < 0) return nullptr;
  const std::string beside = std::string(program, std::strrchr(program, '/') + 1) + name;
  struct stat bundled, other;
  if (stat(beside.c_str(), &bundled) != 0) return nullptr;
  for (const std::string& folder : searchedFolders()) {
    const std::string path = folder + "/" + name;
    if (stat(path.c_str(), &other) != 0) continue;
    if (other.st_dev == bundled.st_dev && other.st_ino == bundled.st_ino) continue;
    if (void* library = openLibrary(path.c_str())) return library;
  }
  return nullptr;
}
#endif

}  // namespace

void* loadLibrary(const char* name) {
#ifdef __GLIBC__
  if (void* library = std::strchr(name, '/') ? nullptr : openInPlaceOfBundled(name)) return library;
#endif
  return openLibrary(name);
}

void* findSymbol(void* library, const char* name) {
  return dlsym(library ? library : RTLD_DEFAULT, name);
}

}  // namespace texscope::os
