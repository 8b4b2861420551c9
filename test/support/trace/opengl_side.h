// An OpenGL importer that finds its functions as GLFW and SDL do: dlopen, dlsym, GetProcAddress.
#pragma once

#include <dlfcn.h>

#include "vulkan_side.h"

class OpenGlSide {
 public:
  explicit OpenGlSide(const Options& options) : options_(options) {
    const bool egl = options.text("api") == "egl";
    void* library = dlopen(egl ? "libEGL.so.1" : "libGL.so.1", RTLD_NOW);
    check(library, "loading OpenGL");
    find_ = reinterpret_cast<decltype(find_)>(
        dlsym(library, egl ? "eglGetProcAddress" : "glXGetProcAddressARB"));
    check(egl ? openEgl() : openGlx(), "making a context");
  }

  // The texels of the imported memory.
  std::vector<uint8_t> read(int fd, uint64_t size) {
    constexpr unsigned kTexture2d = 0xde1, kArray = 0x8c1a, kDedicated = 0x9581, kOpaqueFd = 0x9586,
                       kTiling = 0x9580;
    constexpr unsigned kRgba = 0x1908, kBytes = 0x1401;
    const int width = options_.number("width", 250), height = options_.number("height", 250);
    const int layers = options_.number("layers", 1), dedicated = options_.number("dedicated", 0);
    const int format = options_.number("glFormat", 0x8058);
    const unsigned target = options_.number("glTarget", layers > 1 ? kArray : kTexture2d);
    // With direct state access, in the compatibility profile that a plain context has.
    const bool direct = options_.number("direct");
    unsigned memory, texture;
    call<void>("glCreateMemoryObjectsEXT", 1, &memory);
    call<void>("glMemoryObjectParameterivEXT", memory, kDedicated, &dedicated);
    call<void>("glImportMemoryFdEXT", memory, size, kOpaqueFd, fd);
    call<void>("glGenTextures", 1, &texture);
    call<void>("glBindTexture", target, texture);
    call<void>("glTexParameteri", target, kTiling, options_.number("tiling") ? 0x9585 : 0x9584);
    const unsigned object = direct ? texture : target;
    if (layers > 1) {
      call<void>(direct ? "glTextureStorageMem3DEXT" : "glTexStorageMem3DEXT", object, 1, format,
                 width, height, layers, memory, uint64_t{0});
    } else {
      call<void>(direct ? "glTextureStorageMem2DEXT" : "glTexStorageMem2DEXT", object, 1, format,
                 width, height, memory, uint64_t{0});
    }
    std::vector<uint8_t> texels(size_t{4} * width * height * layers);
    call<void>("glGetTexImage", target, 0, kRgba, kBytes, texels.data());
    texels.resize(texels.size() / layers);
    printf("GL error %u\n", call<unsigned>("glGetError"));
    call<void>("glDeleteTextures", 1, &texture);
    call<void>("glDeleteMemoryObjectsEXT", 1, &memory);
    return texels;
  }

  // Whether EGL took the fd as a dma-buf.
  bool importDmaBuf(int fd) {
    const auto modifier = options_.number<uint64_t>("modifier");
    const int attributes[] = {0x3057,  250,
                              0x3056,  250,
                              0x3271,  0x34324241,
                              0x3272,  fd,
                              0x3273,  0,
                              0x3274,  options_.number("pitch", 0),
                              0x3443,  static_cast<int>(modifier),
                              0x3444,  static_cast<int>(modifier >> 32),
                              kEglNone};
    return call<void*>("eglCreateImageKHR", display_, nullptr, 0x3270, nullptr, attributes);
  }

 private:
  static constexpr int kEglNone = 0x3038;

  template <class Result, class... Args>
  __attribute__((always_inline)) Result call(const char* name, Args... args) {
    return reinterpret_cast<Result (*)(Args...)>(find_(name))(args...);
  }

  bool openEgl() {
    constexpr unsigned kSurfaceless = 0x31dd, kOpenGl = 0x30a2;
    display_ = call<void*>("eglGetPlatformDisplay", kSurfaceless, nullptr, nullptr);
    call<unsigned>("eglInitialize", display_, nullptr, nullptr);
    call<unsigned>("eglBindAPI", kOpenGl);
    void* context = call<void*>("eglCreateContext", display_, nullptr, nullptr, &kEglNone);
    return context && call<unsigned>("eglMakeCurrent", display_, nullptr, nullptr, context);
  }

  bool openGlx() {
    constexpr int kDrawableType = 0x8010, kPbuffer = 4, kRgbaType = 0x8014;
    void* x11 = dlopen("libX11.so.6", RTLD_NOW);
    display_ = reinterpret_cast<void* (*)(const char*)>(dlsym(x11, "XOpenDisplay"))(nullptr);
    if (!display_) return false;
    const int wanted[] = {kDrawableType, kPbuffer, 0}, size[] = {0x8041, 1, 0x8040, 1, 0};
    int count;
    void* config = *call<void**>("glXChooseFBConfig", display_, 0, wanted, &count);
    const auto surface = call<unsigned long>("glXCreatePbuffer", display_, config, size);
    void* context = call<void*>("glXCreateNewContext", display_, config, kRgbaType, nullptr, 1);
    return call<int>("glXMakeContextCurrent", display_, surface, surface, context);
  }

  const Options options_;
  void* (*find_)(const char*);
  void* display_;
};
