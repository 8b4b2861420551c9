#include <dlfcn.h>

#include "os/library.h"

namespace texscope::os {

void* loadLibrary(const char* name) { return dlopen(name, RTLD_NOW | RTLD_LOCAL); }
void* findSymbol(void* library, const char* name) {
  return dlsym(library ? library : RTLD_DEFAULT, name);
}

}  // namespace texscope::os
