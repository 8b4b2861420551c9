// Knows nothing of OpenGL, and runs an importer that it loads privately, as Python loads a module.
#include <dlfcn.h>

int main(int count, char** arguments) {
  (void)count;
  void* plugin = dlopen("$ORIGIN/trace_gl_importer.so", RTLD_LAZY | RTLD_LOCAL);
  int (*run)(char**) = plugin ? (int (*)(char**))dlsym(plugin, "runImporter") : 0;
  return run ? run(arguments) : 3;
}
