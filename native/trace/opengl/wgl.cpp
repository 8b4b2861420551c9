// WGL's contexts.
#include <windows.h>

#include "trace/hooks/windows/system_function.h"
#include "trace/opengl/context.h"
#include "trace/opengl/win32.h"

namespace texscope::trace::gl {
namespace {

template <class Signature>
Signature* exportOfOpenGl(const char* name) {
  return hooks::systemFunction<Signature>(L"opengl32.dll", name);
}

// Asks, since WGL releases a context that is deleted, and also when another fails to become
// current.
void noteCurrentWglContext() {
  const auto current = exportOfOpenGl<const void*()>("wglGetCurrentContext");
  if (current) noteContextCurrent(WindowSystem::Wgl, nullptr, current(), wglFinder);
}

template <bool shares>
void createWglContext(Call& call) {
  call.skip(1);
  const void* sharesWith = shares ? call.take<const void*>() : nullptr;
  noteContextCreated(WindowSystem::Wgl, nullptr, call.proceed<const void*>(), sharesWith);
}

void shareLists(Call& call) {
  auto [source, joiner] = call.take<const void*, 2>();
  if (!call.proceed<int>()) return;
  {
    // The one that joins has no objects yet, and drivers take the two in either order.
    const Lock lock;
    const std::shared_ptr<ShareGroup> group = shareGroupOf(joiner);
    if (group == shareGroupOf(source)) return;
    if (group && (group->shares || group->contexts > 1)) std::swap(source, joiner);
  }
  noteContextCreated(WindowSystem::Wgl, nullptr, joiner, source);
  noteCurrentWglContext();
}

void deleteWglContext(Call& call) {
  const void* context = call.take<const void*>();
  if (!call.proceed<int>()) return;
  noteContextDestroyed(context);
  noteCurrentWglContext();
}

void makeWglCurrent(Call& call) {
  flushContext(call);
  call.proceed();
  noteCurrentWglContext();
}

}  // namespace

Finder wglFinder() {
  return [](const char* name) {
    // The functions of version 1.1 are exported, and the driver has the others.
    void* found = exportOfOpenGl<void>(name);
    const auto getter = exportOfOpenGl<void*(const char*)>("wglGetProcAddress");
    if (!found && getter) found = getter(name);
    return isFunction(found) ? found : nullptr;
  };
}

Functions wglFunctions() {
  static constexpr Function kFunctions[] = {
      {"wglGetProcAddress", "", words<1>, getProcAddress, When::Always},
      {"wglCreateContext", "", words<1>, createWglContext<false>, When::Always},
      {"wglCreateLayerContext", "", words<2>, createWglContext<false>, When::Always},
      {"wglCreateContextAttribsARB", "", words<3>, createWglContext<true>, When::Always},
      {"wglShareLists", "", words<2>, shareLists, When::Always},
      {"wglDeleteContext", "", words<1>, deleteWglContext, When::Always},
      {"wglMakeCurrent", "", words<2>, makeWglCurrent, When::Always},
      {"wglMakeContextCurrentARB", "", words<3>, makeWglCurrent, When::Always},
      {"wglMakeContextCurrentEXT", "", words<3>, makeWglCurrent, When::Always},
      {"wglSwapBuffers", "", words<1>, flushContext},
      {"wglSwapLayerBuffers", "", words<2>, flushContext},
      {"SwapBuffers", "", words<1>, flushContext},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
