#pragma once

#define EGL_NO_X11
#define EGL_NO_PLATFORM_SPECIFIC_TYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>

#include "opengl/context.h"

namespace texscope::opengl {

// An EGL function, from libEGL loaded at run time. Throws if either is missing.
void* eglFunction(const char* name);

#define TEXSCOPE_EGL(Type, name) reinterpret_cast<Type>(eglFunction(#name))
#define TEXSCOPE_EGL_CORE(name) TEXSCOPE_EGL(decltype(&name), name)

// EGL_EXT_image_dma_buf_import and its modifiers extension, on a display that lists both.
Capability dmaBufCapability(EGLDisplay display, const ImageSpec& spec);
std::vector<PlaneTexture> importDmaBuf(const Gl& gl, EGLDisplay display, const ImageSpec& spec,
                                       uint64_t fd);

}  // namespace texscope::opengl
