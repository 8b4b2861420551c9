#include "trace/opengl/linux.h"

#include <cerrno>

#include "trace/hooks/elf_module.h"
#include "trace/hooks/preload.h"
#include "trace/opengl/imports.h"
#include "trace/opengl/platform.h"

namespace texscope::trace::gl {
namespace {

std::atomic<void*> latestGetter = nullptr;

Finder finderWith(void* getter) {
  return [getter](const char* name) {
    return getter ? reinterpret_cast<void* (*)(const char*)>(getter)(name)
                  : hooks::findGlobal(name);
  };
}

// Two arguments: a handle type and an fd.
ImportSource takeFd(Call& call) {
  const auto [type, fd] = call.take<uint32_t, 2>();
  return {.type = type,
          .isValidType = type == kOpaqueFd,
          .describe = [fd = fd] { return describeHandle(fd); },
          .owned = fd,
          .isConsumed = true};
}

void importMemoryFd(Call& call) {
  const Name memory = call.take<Name>();
  const auto size = call.take<uint64_t>();
  importMemory(call, memory, size, takeFd(call));
}

void importSemaphoreFd(Call& call) {
  const Name semaphore = call.take<Name>();
  importSemaphore(call, semaphore, takeFd(call));
}

constexpr Function kFdFunctions[] = {
    {"glImportMemoryFdEXT", "", words<4>, importMemoryFd, When::Always},
    {"glImportSemaphoreFdEXT", "", words<3>, importSemaphoreFd, When::Always},
};

}  // namespace

std::function<Finder()> finderBeside(const Call& call, const char* getter) {
  return [real = call.real(), getter] {
    // An overlay's library may stand in for this one function alone.
    void* found = hooks::findBeside(real, getter);
    if (!found) found = hooks::findGlobal(getter);
    return finderWith(found ? found : latestGetter.load());
  };
}

namespace platform {

std::vector<Functions> functions() {
  return {kFdFunctions, eglFunctions(), eglImageFunctions(), eglSyncFunctions(), glxFunctions()};
}

uint32_t lastError() { return static_cast<uint32_t>(errno); }
void setLastError(uint32_t error) { errno = static_cast<int>(error); }
bool isEnding() { return false; }
void hookNewModules() { hooks::hookNewModules(); }
void noteGetter(void* getter) { latestGetter = getter; }
Finder latestFinder() { return finderWith(latestGetter); }

}  // namespace platform
}  // namespace texscope::trace::gl

namespace texscope::trace::hooks {

bool isHookedName(const char* name) { return gl::functionNamed(name); }

void* standInFor(const char* name, void* real) { return gl::standInFor(name, real); }

}  // namespace texscope::trace::hooks
