#include "opengl/egl.h"
#include "os/library.h"
#include "os/posix.h"

namespace texscope::opengl {
namespace {

constexpr const char* kInstall =
    "Install your GPU's EGL driver, or Mesa's (Debian and Ubuntu: sudo apt install libegl1 "
    "libgl1-mesa-dri).";
constexpr const char* kDmaBufImport = "EGL_EXT_image_dma_buf_import_modifiers";

bool lists(EGLDisplay display, const std::string& extension) {
  const char* all = TEXSCOPE_EGL_CORE(eglQueryString)(display, EGL_EXTENSIONS);
  return all && (all + std::string(" ")).find(extension + " ") != std::string::npos;
}

std::vector<EGLDeviceEXT> eglDevices() {
  if (!lists(EGL_NO_DISPLAY, "EGL_EXT_platform_device")) {
    throw Error("no-driver", "No EGL driver offers a device without a window", kInstall);
  }
  std::vector<EGLDeviceEXT> devices(32);
  EGLint count = 0;
  TEXSCOPE_EGL(PFNEGLQUERYDEVICESEXTPROC, eglQueryDevicesEXT)(32, devices.data(), &count);
  devices.resize(count);
  return devices;
}

class EglContext final : public Context {
 public:
  explicit EglContext(EGLDeviceEXT device) {
    // The display is never terminated: other contexts of this process share it.
    display_ = TEXSCOPE_EGL_CORE(eglGetPlatformDisplay)(EGL_PLATFORM_DEVICE_EXT, device, nullptr);
    const EGLint attributes[] = {EGL_CONTEXT_MAJOR_VERSION, 4, EGL_CONTEXT_MINOR_VERSION, 5,
                                 EGL_NONE};
    if (TEXSCOPE_EGL_CORE(eglInitialize)(display_, nullptr, nullptr) &&
        TEXSCOPE_EGL_CORE(eglBindAPI)(EGL_OPENGL_API)) {
      context_ = TEXSCOPE_EGL_CORE(eglCreateContext)(display_, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT,
                                                     attributes);
    }
    if (!context_) throw Error("no-driver", "No EGL device offers OpenGL 4.5", kInstall);
    makeCurrent();
    initialise([](const char* name) {
      return reinterpret_cast<void*>(TEXSCOPE_EGL_CORE(eglGetProcAddress)(name));
    });
    if (lists(display_, kDmaBufImport)) adapter.extensions.push_back(kDmaBufImport);
  }

  ~EglContext() override {
    setCurrent(EGL_NO_CONTEXT);
    TEXSCOPE_EGL_CORE(eglDestroyContext)(display_, context_);
  }

  void makeCurrent() override {
    if (!setCurrent(context_)) throw Error("device-lost", "The OpenGL context is lost");
  }

  Capability capability(const ImageSpec& spec) override {
    if (spec.handleType.name == "OPAQUE_FD" && has("GL_EXT_memory_object_fd")) {
      return memoryObjectCapability(spec);
    }
    if (spec.handleType.name == "DMA_BUF" && has(kDmaBufImport) && has("GL_OES_EGL_image")) {
      return dmaBufCapability(display_, spec);
    }
    return {};
  }

  std::vector<PlaneTexture> import(const ImageSpec& spec, const Handles& handles,
                                   ImageFacts& facts) override {
    if (!spec.handleType.opaque) return importDmaBuf(gl, display_, spec, handles.memory);
    return importMemoryObject(spec, facts, [&](Name memory, uint64_t size) {
      os::OfferedFd fd(handles.memory);
      gl.ImportMemoryFdEXT(memory, size, kHandleTypeOpaqueFd, fd.get());
      gl.check("importing the fd");
      fd.consumed();
    });
  }

 private:
  bool setCurrent(EGLContext context) {
    return TEXSCOPE_EGL_CORE(eglMakeCurrent)(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context);
  }

  EGLDisplay display_ = EGL_NO_DISPLAY;
  EGLContext context_ = EGL_NO_CONTEXT;
};

}  // namespace

void* eglFunction(const char* name) {
  void* library = os::loadLibrary("libEGL.so.1");
  if (!library) throw Error("no-driver", "The EGL library is not installed", kInstall);
  void* function = os::findSymbol(library, name);
  if (!function) {
    const auto find = reinterpret_cast<void* (*)(const char*)>(eglFunction("eglGetProcAddress"));
    function = find(name);
  }
  if (!function) throw Error("no-driver", std::string("EGL lacks ") + name, kInstall);
  return function;
}

uint32_t countCandidates() { return static_cast<uint32_t>(eglDevices().size()); }

std::unique_ptr<Context> openContext(uint32_t candidate) {
  return std::make_unique<EglContext>(eglDevices().at(candidate));
}

}  // namespace texscope::opengl
