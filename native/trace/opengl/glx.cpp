// GLX's contexts.
#include "trace/opengl/context.h"
#include "trace/opengl/linux.h"

namespace texscope::trace::gl {
namespace {

// `Skipped` arguments lie between the display and the context to share with.
template <size_t Skipped>
void createGlxContext(Call& call) {
  const void* display = call.take<const void*>();
  call.skip(Skipped);
  const void* sharesWith = call.take<const void*>();
  noteContextCreated(WindowSystem::Glx, display, call.proceed<const void*>(), sharesWith);
}

void destroyGlxContext(Call& call) {
  const auto [display, context] = call.take<const void*, 2>();
  noteContextDestroyed(context);
}

template <size_t Drawables>
void makeGlxCurrent(Call& call) {
  const void* display = call.take<const void*>();
  call.skip(Drawables);
  const void* context = call.take<const void*>();
  flushContext(call);
  if (!call.proceed<int>()) return;
  noteContextCurrent(WindowSystem::Glx, display, context,
                     finderBeside(call, "glXGetProcAddressARB"));
}

}  // namespace

Functions glxFunctions() {
  static constexpr Function kFunctions[] = {
      {"glXGetProcAddress", "ARB", words<1>, getProcAddress, When::Always},
      {"glXCreateContext", "", words<4>, createGlxContext<1>, When::Always},
      {"glXCreateContextAttribsARB", "", words<5>, createGlxContext<1>, When::Always},
      {"glXCreateNewContext", "", words<5>, createGlxContext<2>, When::Always},
      {"glXCreateContextWithConfigSGIX", "", words<5>, createGlxContext<2>, When::Always},
      {"glXDestroyContext", "", words<2>, destroyGlxContext, When::Always},
      {"glXMakeCurrent", "", words<3>, makeGlxCurrent<1>, When::Always},
      {"glXMakeContextCurrent", "", words<4>, makeGlxCurrent<2>, When::Always},
      {"glXMakeCurrentReadSGI", "", words<4>, makeGlxCurrent<2>, When::Always},
      {"glXSwapBuffers", "", words<2>, flushContext},
      {"glXWaitGL", "", words<0>, finishContext},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
