#include "opengl/gl.h"

#include <cstdio>

#include "backend/backend.h"

namespace texscope::opengl {

void Gl::load(const std::function<void*(const char*)>& find) {
#define TEXSCOPE_GL_LOAD(Result, name, parameters) \
  name = reinterpret_cast<decltype(name)>(find("gl" #name));
  TEXSCOPE_GL_FUNCTIONS(TEXSCOPE_GL_LOAD)
#undef TEXSCOPE_GL_LOAD
}

void Gl::check(const char* action) const { raise(GetError(), action); }

void Gl::raise(Enum first, const char* action) const {
  if (!first) return;
  // There is one flag for each kind of error, and a lost context never clears its own.
  for (int kinds = 0; kinds < 8 && GetError();) ++kinds;
  char number[16];
  std::snprintf(number, sizeof number, "0x%04X", first);
  const char* code = first == kContextLost   ? "device-lost"
                     : first == kOutOfMemory ? "out-of-memory"
                                             : "driver-error";
  throw Error(code, std::string("OpenGL raised error ") + number + " while " + action);
}

void Gl::finish() const {
  constexpr uint32_t kFlushCommands = 1;
  void* fence = FenceSync(kSyncGpuCommandsComplete, 0);
  const Enum result = ClientWaitSync(fence, kFlushCommands, kGpuTimeoutMs * uint64_t{1'000'000});
  DeleteSync(fence);
  if (result == kTimeoutExpired) {
    throw Error("device-lost", "The GPU did not finish in " + grouped(kGpuTimeoutMs) + " ms");
  }
}

}  // namespace texscope::opengl
