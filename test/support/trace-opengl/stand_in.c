// Preloaded, it gives llvmpipe two things that need a GPU's driver.
// - An EGL image of a dma-buf, which has its size but none of its texels.
// - GL_NV_timeline_semaphore, on the counters of test/support/timeline-layer.
#define _GNU_SOURCE
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/gl.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static EGLAttrib valueOf(const EGLAttrib* list, EGLAttrib name) {
  for (; *list != EGL_NONE; list += 2) {
    if (*list == name) return list[1];
  }
  // The extension requires each of those that are asked for.
  abort();
}

EGLImage eglCreateImage(EGLDisplay display, EGLContext context, EGLenum target,
                        EGLClientBuffer buffer, const EGLAttrib* list) {
  if (target != EGL_LINUX_DMA_BUF_EXT) {
    return NEXT(eglCreateImage)(display, context, target, buffer, list);
  }
  if (context || buffer || fcntl(valueOf(list, EGL_DMA_BUF_PLANE0_FD_EXT), F_GETFD) < 0) {
    return EGL_NO_IMAGE;
  }
  GLuint own;
  glCreateTextures(GL_TEXTURE_2D, 1, &own);
  glTextureStorage2D(own, 1, GL_RGBA8, valueOf(list, EGL_WIDTH), valueOf(list, EGL_HEIGHT));
  return NEXT(eglCreateImage)(display, eglGetCurrentContext(), EGL_GL_TEXTURE_2D,
                              (EGLClientBuffer)(uintptr_t)own, NULL);
}

static struct {
  _Atomic uint64_t* counter;
  uint64_t value;
} semaphores[8];

static void generate(GLsizei count, GLuint* names) {
  static GLuint last;
  while (count--) *names++ = ++last;
}

static void setType(void) {}

static void setValue(GLuint name, GLenum parameter, const GLuint64* value) {
  if (parameter == GL_TIMELINE_SEMAPHORE_VALUE_NV) semaphores[name].value = *value;
}

static void import(GLuint name, GLenum type, int fd) {
  if (type != GL_HANDLE_TYPE_OPAQUE_FD_EXT) return;
  semaphores[name].counter = mmap(NULL, 8, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  close(fd);
}

static void await(GLuint name) {
  while (*semaphores[name].counter < semaphores[name].value) usleep(500);
}

static void raiseValue(GLuint name) {
  glFinish();
  *semaphores[name].counter = semaphores[name].value;
}

__eglMustCastToProperFunctionPointerType eglGetProcAddress(const char* name) {
  const struct {
    const char* name;
    void* function;
  } own[] = {{"glGenSemaphoresEXT", generate},
             {"glSemaphoreParameterivNV", setType},
             {"glSemaphoreParameterui64vEXT", setValue},
             {"glImportSemaphoreFdEXT", import},
             {"glWaitSemaphoreEXT", await},
             {"glSignalSemaphoreEXT", raiseValue}};
  for (size_t i = 0; i < sizeof own / sizeof *own; ++i) {
    if (strcmp(name, own[i].name) == 0) return own[i].function;
  }
  return NEXT(eglGetProcAddress)(name);
}
