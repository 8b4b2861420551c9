// The symbols that LD_PRELOAD puts in front of the system's.
#include "trace/hooks/preload.h"

#include <dlfcn.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <atomic>

#include "trace/hooks/elf_module.h"
#include "trace/runtime/call_site.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace::hooks {
namespace {

using Dlsym = void* (*)(void*, const char*);
using Close = int (*)(int);

std::atomic<Dlsym> knownDlsym = nullptr;
std::atomic<Close> knownClose = nullptr;
// Set once every library that the program starts with is ready, and only if this one is preloaded.
std::atomic<bool> started = false;

Dlsym realDlsym() {
  Dlsym found = knownDlsym.load(std::memory_order_relaxed);
  for (const char* version : {"GLIBC_2.34", "GLIBC_2.2.5", "GLIBC_2.17"}) {
    if (found) break;
    knownDlsym = found = reinterpret_cast<Dlsym>(dlvsym(RTLD_NEXT, "dlsym", version));
  }
  return found;
}

__attribute__((constructor)) void start() {
  // Looked up now, since close() may be called where the dynamic loader must not be.
  knownClose = reinterpret_cast<Close>(findIn(RTLD_NEXT, "close"));
  // As a Vulkan layer alone, it would see some of the OpenGL calls and not the others.
  void* program = dlopen(nullptr, RTLD_LAZY);
  started = program && findIn(program, "texscope_trace_v1");
  hookNewModules();
}

int closeBySyscall(int fd) { return static_cast<int>(syscall(SYS_close, fd)); }

// What dlsym would give the code at `caller`. Null also where that cannot be told from here.
void* findFor(const void* caller, void* library, const char* name) {
  if (library == RTLD_NEXT) {
    // A library that asks is an interposer, and the tracer is in front of it already.
    if (!isInProgram(caller)) return nullptr;
    void* first = findGlobal(name);
    return isInProgram(first) ? findIn(RTLD_NEXT, name) : first;
  }
  void* found = findIn(library, name);
  // A library that was loaded privately also sees those that it needs.
  return found || library != RTLD_DEFAULT ? found : findBeside(caller, name);
}

// Loaders such as GLFW, SDL and libepoxy find eglGetProcAddress itself with dlsym.
void* tracedDlsym(void* library, const char* name) {
  return standInFor(name, findFor(TEXSCOPE_CALLER, library, name));
}

__attribute__((noinline)) Dlsym chooseDlsym(void* library, const char* name, const void* caller) {
  // A program that has loaded a library nearly always looks something up in it next.
  if (library != RTLD_NEXT && library != RTLD_DEFAULT) hookNewModules();
  // A driver's look-ups are its own, and a loader may have a variable of a function's name.
  const bool traced = mayBeHookedName(name) && !InsideDriver::now() && isHookedName(name) &&
                      isCode(findFor(caller, library, name));
  return traced ? tracedDlsym : realDlsym();
}

}  // namespace

void hookNewModules() {
  if (started) hookImportTables();
}

void* findIn(void* library, const char* name) {
  void* found = realDlsym()(library, name);
  // The program must not find this failure in dlerror(). Nor may the call above become a jump,
  // since dlsym takes its caller for the start of RTLD_NEXT.
  if (!found) dlerror();
  return found;
}

void* findGlobal(const char* name) { return findIn(RTLD_DEFAULT, name); }

}  // namespace texscope::trace::hooks

using namespace texscope::trace;
using namespace texscope::trace::hooks;

TEXSCOPE_EXPORT int close(int fd) {
  const Close found = knownClose.load(std::memory_order_relaxed);
  const Close real = found ? found : closeBySyscall;
  return mayBeWatched(fd) ? closeWatched(fd, TEXSCOPE_CALLER, real) : real(fd);
}

// The real dlsym reads its return address to resolve RTLD_NEXT and RTLD_DEFAULT, so this must jump
// to it and not call it. It has another name in C++, since <dlfcn.h> declares dlsym as noexcept,
// and Clang cannot end such a function in a jump.
TEXSCOPE_EXPORT void* replacedDlsym(void* library, const char* name) __asm__("dlsym");

void* replacedDlsym(void* library, const char* name) {
  const Dlsym chosen = chooseDlsym(library, name, TEXSCOPE_CALLER);
#ifdef __clang__
  [[clang::musttail]]
#endif
  return chosen(library, name);
}
