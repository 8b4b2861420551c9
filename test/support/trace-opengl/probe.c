// Prints what each way of looking for OpenGL finds, which tracing must not change.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdio.h>

#ifdef WITH_OPENGL
void glFlush(void);
#else
void glFlush(void) __attribute__((weak));
#endif
void* eglGetProcAddress(const char* name) __attribute__((weak));

static void probe(const char* where, void* library, const char* name) {
  void (*found)(void) = (void (*)(void))dlsym(library, name);
  printf("%s in %s: %s, %s\n", name, where, found ? "found" : "missing",
         dlerror() ? "an error" : "no error");
}

int main(void) {
  printf("at the start: %s\n", dlerror() ? "an error" : "no error");
  // Taking the address makes a program that is not position-independent export a stub for it.
  void (*volatile flush)(void) = glFlush;
  printf("glFlush is %s\n", flush ? "linked" : "null");
  printf("eglGetProcAddress is %s\n", eglGetProcAddress ? "linked" : "null");
  // With no context, this does nothing.
  if (flush) flush();
  const char* names[] = {"glFlush", "glDrawArrays", "eglGetProcAddress", "glXGetProcAddressARB",
                         "eglCreateImage"};
  for (size_t i = 0; i < sizeof names / sizeof *names; ++i) {
    probe("the global scope", RTLD_DEFAULT, names[i]);
    probe("the next library", RTLD_NEXT, names[i]);
    probe("the program", dlopen(NULL, RTLD_LAZY), names[i]);
    probe("libc", dlopen("libc.so.6", RTLD_LAZY), names[i]);
  }
  return 0;
}
