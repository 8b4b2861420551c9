// OpenGL on Windows: a context on a hidden window, and GL_EXT_memory_object_win32.
#include <future>

#include "opengl/context.h"
#include "os/thread.h"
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

// Answers the window's messages for good: a program that broadcasts one waits for every window.
void keepWindow(std::promise<HDC>& made) {
  const HWND window = CreateWindowExW(WS_EX_TOOLWINDOW, L"STATIC", L"Texscope", WS_POPUP, 0, 0, 1,
                                      1, nullptr, nullptr, nullptr, nullptr);
  made.set_value(window ? GetDC(window) : nullptr);
  for (MSG message; window && GetMessageW(&message, nullptr, 0, 0) > 0;) DispatchMessageW(&message);
}

// WGL needs a window's device context, even for work that is never shown.
HDC hiddenSurface() {
  static std::promise<HDC> made;
  static const HDC surface = [] {
    std::future<HDC> answer = made.get_future();
    os::startThread([] { keepWindow(made); });
    const HDC context = answer.get();
    PIXELFORMATDESCRIPTOR format{sizeof format, 1, PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL};
    format.cColorBits = 24;
    if (context) SetPixelFormat(context, ChoosePixelFormat(context, &format), &format);
    return context;
  }();
  if (!surface) throw Error("no-driver", "OpenGL needs a desktop", "Use Vulkan or Direct3D.");
  return surface;
}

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
  WglContext() : context_(createCoreContext(hiddenSurface())) {
    if (!context_) throw Error("no-driver", "The display driver lacks OpenGL 4.5", kInstall);
    makeCurrent();
    initialise(findFunction);
  }

  ~WglContext() override {
    makeCurrent_(nullptr, nullptr);
    deleteContext_(context_);
  }

  void makeCurrent() override {
    if (!makeCurrent_(hiddenSurface(), context_)) {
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
      // OpenGL cannot be asked beforehand which of the extension's handle types it has.
      constexpr Enum kInvalidEnum = 0x0500;
      const Enum error = gl.GetError();
      if (error == kInvalidEnum) {
        throw Error("unsupported", "This OpenGL driver does not import " + spec.handleType.name,
                    "Import it with Vulkan or Direct3D.");
      }
      gl.raise(error, "importing the handle");
    });
  }

 private:
  // First, since gdi32 sets a pixel format only once opengl32 is loaded.
  decltype(&wglMakeCurrent) makeCurrent_ = TEXSCOPE_WGL(wglMakeCurrent);
  decltype(&wglDeleteContext) deleteContext_ = TEXSCOPE_WGL(wglDeleteContext);
  const HGLRC context_;
};

}  // namespace

// WGL offers the adapter of the main display, and no other.
uint32_t countCandidates() { return 1; }

std::unique_ptr<Context> openContext(uint32_t) { return std::make_unique<WglContext>(); }

}  // namespace texscope::opengl
