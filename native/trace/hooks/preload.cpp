// The symbols that LD_PRELOAD puts in front of the system's.
#include "trace/hooks/preload.h"

#include <dlfcn.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstring>

#include "trace/runtime/call_site.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace {
namespace {

using Dlsym = void* (*)(void*, const char*);
using GetProcAddress = void* (*)(const char*);
using Close = int (*)(int);

std::atomic<Dlsym> knownDlsym = nullptr;
std::atomic<Close> knownClose = nullptr;
std::atomic<GetProcAddress> lastGetProcAddress = nullptr;
std::atomic<bool> lastWasEgl = false;

Dlsym realDlsym() {
  Dlsym found = knownDlsym.load(std::memory_order_relaxed);
  for (const char* version : {"GLIBC_2.34", "GLIBC_2.2.5", "GLIBC_2.17"}) {
    if (found) break;
    knownDlsym = found = reinterpret_cast<Dlsym>(dlvsym(RTLD_NEXT, "dlsym", version));
  }
  return found;
}

// Looked up at load, since close() may be called where the dynamic loader must not be.
__attribute__((constructor)) void findClose() {
  knownClose = reinterpret_cast<Close>(realDlsym()(RTLD_NEXT, "close"));
}

int closeBySyscall(int fd) { return static_cast<int>(syscall(SYS_close, fd)); }

bool isOwnExport(void* function) {
  Dl_info theirs, ours;
  return dladdr(function, &theirs) && dladdr(reinterpret_cast<void*>(&realDlsym), &ours) &&
         theirs.dli_fbase == ours.dli_fbase;
}

// What `name` would be without this library. The caller may have loaded its EGL or GLX privately.
void* shadowed(const char* name) {
  void* function = realDlsym()(RTLD_NEXT, name);
  for (const char* library : {"libEGL.so.1", "libEGL.so", "libGLX.so.0", "libGL.so.1"}) {
    void* loaded = function ? nullptr : dlopen(library, RTLD_LAZY | RTLD_NOLOAD);
    if (!loaded) continue;
    function = realDlsym()(loaded, name);
    dlclose(loaded);
  }
  return function;
}

void* wrapped(const char* name, void* function);

template <bool egl>
void* getProcAddress(GetProcAddress real, const char* name) {
  if (!real) return nullptr;
  void* function = real(name);
  if (name && function && glWrapperOf(name)) {
    lastGetProcAddress = real;
    lastWasEgl = egl;
  }
  return name ? wrapped(name, function) : function;
}

Wrap wrapperOf(std::string_view name) {
  if (name == "eglGetProcAddress") return Wrapper<getProcAddress<true>>::wrap;
  if (name == "glXGetProcAddress" || name == "glXGetProcAddressARB") {
    return Wrapper<getProcAddress<false>>::wrap;
  }
  return name.starts_with("egl") ? eglWrapperOf(name) : glWrapperOf(name);
}

void* wrapped(const char* name, void* function) {
  const Wrap wrap = function ? wrapperOf(name) : nullptr;
  return wrap && !isOwnExport(function) ? wrap(function) : function;
}

// Loaders such as GLFW, SDL and libepoxy find eglGetProcAddress itself with dlsym.
void* tracedDlsym(void* library, const char* name) {
  void* function = realDlsym()(library, name);
  if (function && isOwnExport(function)) function = shadowed(name);
  return wrapped(name, function);
}

__attribute__((noinline)) Dlsym chooseDlsym(void* library, const char* name) {
  // AddressSanitizer calls this before anything else works, so strings are compared by hand.
  const bool graphics = (name[0] == 'g' && name[1] == 'l') || (name[0] == 'e' && name[1] == 'g');
  return graphics && library != RTLD_NEXT && wrapperOf(name) ? tracedDlsym : realDlsym();
}

GetProcAddress shadowedGetter(const char* name) {
  return reinterpret_cast<GetProcAddress>(shadowed(name));
}

}  // namespace

void* unwrappedGlFunction(const char* name) {
  const GetProcAddress getter = lastGetProcAddress;
  return getter ? getter(name) : nullptr;
}

void* currentGlContext() {
  void* function =
      unwrappedGlFunction(lastWasEgl ? "eglGetCurrentContext" : "glXGetCurrentContext");
  return function ? reinterpret_cast<void* (*)()>(function)() : nullptr;
}

}  // namespace texscope::trace

using namespace texscope::trace;

TEXSCOPE_EXPORT int close(int fd) {
  const Close found = knownClose.load(std::memory_order_relaxed);
  const Close real = found ? found : closeBySyscall;
  return mayBeWatched(fd) ? closeWatched(fd, TEXSCOPE_CALLER, real) : real(fd);
}

// The real dlsym reads its return address to resolve RTLD_NEXT and RTLD_DEFAULT, so this must jump
// to it and not call it.
TEXSCOPE_EXPORT void* dlsym(void* library, const char* name) noexcept {
  using NeverThrows = void* (*)(void*, const char*) noexcept;
  const auto chosen = reinterpret_cast<NeverThrows>(chooseDlsym(library, name));
#ifdef __clang__
  [[clang::musttail]]
#endif
  return chosen(library, name);
}

TEXSCOPE_EXPORT void* eglGetProcAddress(const char* name) {
  return getProcAddress<true>(shadowedGetter(__func__), name);
}

TEXSCOPE_EXPORT void* glXGetProcAddress(const char* name) {
  return getProcAddress<false>(shadowedGetter(__func__), name);
}

TEXSCOPE_EXPORT void* glXGetProcAddressARB(const char* name) {
  return getProcAddress<false>(shadowedGetter(__func__), name);
}

// EGL 1.5 programs link to these two.

TEXSCOPE_EXPORT void* eglCreateImage(void* display, void* context, unsigned target, void* buffer,
                                     const intptr_t* attributes) {
  const auto create =
      reinterpret_cast<decltype(&eglCreateImage)>(wrapped(__func__, shadowed(__func__)));
  return create ? create(display, context, target, buffer, attributes) : nullptr;
}

TEXSCOPE_EXPORT unsigned eglDestroyImage(void* display, void* image) {
  const auto destroy =
      reinterpret_cast<decltype(&eglDestroyImage)>(wrapped(__func__, shadowed(__func__)));
  return destroy ? destroy(display, image) : 0;
}
