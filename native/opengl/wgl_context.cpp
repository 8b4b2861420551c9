// OpenGL on Windows: a context on a hidden window, and GL_EXT_memory_object_win32.
#include "opengl/context.h"
#include "os/win32.h"

namespace texscope::opengl {
namespace {

constexpr const char* kInstall = "Install your GPU's driver.";

template <class Function>
Function required(Function function) {
  if (!function) throw Error("no-driver", "OpenGL is not installed", kInstall);
  return function;
}

#define TEXSCOPE_WGL(name) required(TEXSCOPE_FIND("opengl32.dll", name))

// wglGetProcAddress knows only what came after OpenGL 1.1.
void* findFunction(const char* name) {
  void* exported = os::findFunction<void*>("opengl32.dll", name);
  return exported ? exported : reinterpret_cast<void*>(TEXSCOPE_WGL(wglGetProcAddress)(name));
}

// The GL_HANDLE_TYPE for a Vulkan handle type.
std::optional<Enum> glHandleType(const HandleType& type) {
  constexpr std::pair<std::string_view, Enum> kTypes[] = {
      {"OPAQUE_WIN32", 0x9587},   {"OPAQUE_WIN32_KMT", 0x9588}, {"D3D12_HEAP", 0x9589},
      {"D3D12_RESOURCE", 0x958A}, {"D3D11_TEXTURE", 0x958B},    {"D3D11_TEXTURE_KMT", 0x958C}};
  for (const auto& [name, value] : kTypes) {
    if (name == type.name) return value;
  }
  return {};
}

// WGL needs a window's device context, even for work that is never shown.
class HiddenWindow {
 public:
  HiddenWindow()
      : window_(CreateWindowExW(0, L"STATIC", L"Texscope", WS_POPUP, 0, 0, 1, 1, nullptr, nullptr,
                                nullptr, nullptr)) {
    if (!window_) throw Error("no-driver", "OpenGL needs a desktop", "Use Vulkan or Direct3D.");
    surface = GetDC(window_);
    PIXELFORMATDESCRIPTOR format{sizeof format, 1, PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL};
    format.cColorBits = 24;
    SetPixelFormat(surface, ChoosePixelFormat(surface, &format), &format);
  }
  HiddenWindow(const HiddenWindow&) = delete;
  ~HiddenWindow() {
    ReleaseDC(window_, surface);
    DestroyWindow(window_);
  }

  HDC surface = nullptr;

 private:
  const HWND window_;
};

// Only a current context of the old kind can give out the function that makes a new one.
HGLRC createCoreContext(HDC surface) {
  const HGLRC old = TEXSCOPE_WGL(wglCreateContext)(surface);
  if (!old) return nullptr;
  TEXSCOPE_WGL(wglMakeCurrent)(surface, old);
  const auto create = reinterpret_cast<HGLRC(WINAPI*)(HDC, HGLRC, const int*)>(
      findFunction("wglCreateContextAttribsARB"));
  constexpr int kMajorVersion = 0x2091, kMinorVersion = 0x2092;
  constexpr int kAttributes[] = {kMajorVersion, 4, kMinorVersion, 5, 0};
  const HGLRC core = create ? create(surface, nullptr, kAttributes) : nullptr;
  TEXSCOPE_WGL(wglMakeCurrent)(nullptr, nullptr);
  TEXSCOPE_WGL(wglDeleteContext)(old);
  return core;
}

class WglContext final : public Context {
 public:
  WglContext() : context_(createCoreContext(window_.surface)) {
    if (!context_) throw Error("no-driver", "The display driver lacks OpenGL 4.5", kInstall);
    makeCurrent();
    initialise(findFunction);
  }

  ~WglContext() override {
    makeCurrent_(nullptr, nullptr);
    deleteContext_(context_);
  }

  void makeCurrent() override {
    if (!makeCurrent_(window_.surface, context_)) {
      throw Error("device-lost", "The OpenGL context is lost");
    }
  }

  Capability capability(const ImageSpec& spec) override {
    if (!has("GL_EXT_memory_object_win32") || !glHandleType(spec.handleType)) return {};
    return memoryObjectCapability(spec);
  }

  std::vector<PlaneTexture> import(const ImageSpec& spec, const Handles& handles,
                                   ImageFacts& facts) override {
    // Unlike an fd, the handle is not consumed.
    return importMemoryObject(spec, facts, [&](Name memory, uint64_t size) {
      gl.ImportMemoryWin32HandleEXT(memory, size, glHandleType(spec.handleType).value(),
                                    os::toHandle(handles.memory));
      gl.check("importing the handle");
    });
  }

 private:
  // First, since gdi32 sets a pixel format only once opengl32 is loaded.
  decltype(&wglMakeCurrent) makeCurrent_ = TEXSCOPE_WGL(wglMakeCurrent);
  decltype(&wglDeleteContext) deleteContext_ = TEXSCOPE_WGL(wglDeleteContext);
  HiddenWindow window_;
  const HGLRC context_;
};

}  // namespace

// WGL offers the adapter of the main display, and no other.
uint32_t countCandidates() { return 1; }

std::unique_ptr<Context> openContext(uint32_t) { return std::make_unique<WglContext>(); }

}  // namespace texscope::opengl
