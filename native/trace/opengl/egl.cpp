// EGL's contexts.
#include "trace/opengl/context.h"
#include "trace/opengl/linux.h"

namespace texscope::trace::gl {
namespace {

// Being handled marks it as the driver's time. ANGLE then looks the system's OpenGL up, and so gets
// the real functions: its calls of them are not the program's.
void initialiseEgl(Call&) {}

void terminateEgl(Call& call) {
  const void* display = call.take<const void*>();
  if (!call.proceed<Enum>()) return;
  forgetEglImages(display);
  forgetEglSyncs(display);
  noteDisplayClosed(display);
}

void createEglContext(Call& call) {
  const auto [display, config, sharesWith] = call.take<const void*, 3>();
  noteContextCreated(WindowSystem::Egl, display, call.proceed<const void*>(), sharesWith);
}

void destroyEglContext(Call& call) {
  const auto [display, context] = call.take<const void*, 2>();
  // First, since another thread may be given the same handle as soon as it is free.
  noteContextDestroyed(context);
}

void makeEglCurrent(Call& call) {
  const auto [display, drawn, read, context] = call.take<const void*, 4>();
  flushContext(call);
  if (!call.proceed<Enum>()) return;
  noteContextCurrent(WindowSystem::Egl, display, context, finderBeside(call, "eglGetProcAddress"));
}

void releaseEglThread(Call& call) {
  flushContext(call);
  if (call.proceed<Enum>()) noteContextCurrent(WindowSystem::Egl, nullptr, nullptr, {});
}

}  // namespace

uint32_t eglDevice() {
  static uint32_t id = 0, generation = 0;
  if (!id || generation != streamGeneration()) {
    generation = streamGeneration();
    emitFact(events::Device{.id = id = nextId(), .api = events::DeviceApi::Opengl, .name = "EGL"});
  }
  return id;
}

Functions eglFunctions() {
  static constexpr Function kFunctions[] = {
      {"eglGetProcAddress", "", words<1>, getProcAddress, When::Always},
      {"eglInitialize", "", words<3>, initialiseEgl, When::Always},
      {"eglTerminate", "", words<1>, terminateEgl, When::Always},
      {"eglCreateContext", "", words<4>, createEglContext, When::Always},
      {"eglDestroyContext", "", words<2>, destroyEglContext, When::Always},
      {"eglMakeCurrent", "", words<4>, makeEglCurrent, When::Always},
      {"eglReleaseThread", "", words<0>, releaseEglThread, When::Always},
      {"eglSwapBuffers", "", words<2>, flushContext},
      {"eglSwapBuffersWithDamage", "EXT KHR", words<4>, flushContext},
      {"eglWaitClient", "", words<0>, finishContext},
      {"eglWaitGL", "", words<0>, finishContext},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
