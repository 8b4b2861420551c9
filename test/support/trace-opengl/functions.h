// GL(name) is linked directly unless the program is built to use a loader. FOUND(name) is always
// looked up, since not every library exports it.
#pragma once

#define GL_GLEXT_PROTOTYPES
#define EGL_EGLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <dlfcn.h>

#ifdef THROUGH_A_LOADER
// As GLFW and SDL do it.
inline const auto findFunction = reinterpret_cast<decltype(&eglGetProcAddress)>(
    dlsym(dlopen("libEGL.so.1", RTLD_NOW), "eglGetProcAddress"));
#define GL(name) FOUND(name)
#else
#define findFunction eglGetProcAddress
#define GL(name) name
#endif

#define FOUND(name) reinterpret_cast<decltype(&name)>(findFunction(#name))
