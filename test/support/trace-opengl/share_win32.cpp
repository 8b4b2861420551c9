// Direct3D 11 shares a texture with OpenGL in a second process, and the two take the steps of a
// script. OpenGL imports the handle, or borrows the texture from a device of its own: one of
// Direct3D 11 with "interop=1", and of Direct3D 9Ex with "interop=9".
#include "../trace-direct3d/d3d11_side.h"
// These need the Windows headers first.
#include <GL/gl.h>
#include <GL/glext.h>
#include <GL/wglext.h>
#include <d3d9.h>

#include <optional>

#include "script.h"

#define FOUND(Type, name) reinterpret_cast<Type>(reinterpret_cast<void*>(wglGetProcAddress(#name)))

namespace {

constexpr int kWidth = 322, kHeight = 182;

struct Pipes {
  HANDLE in, out;

  void send(uint64_t number) const {
    DWORD written;
    WriteFile(out, &number, sizeof number, &written, nullptr);
  }

  // 0 once the other side has gone.
  uint64_t receive() const {
    uint64_t number = 0;
    DWORD read;
    ReadFile(in, &number, sizeof number, &read, nullptr);
    return number;
  }
};

class Exporter : Direct3dSide {
 public:
  Exporter(const Options& given, const Pipes& pipes, HANDLE peer) : Direct3dSide(given) {
    D3D11_TEXTURE2D_DESC wanted = description();
    wanted.MiscFlags = options.number<UINT>("misc", D3D11_RESOURCE_MISC_SHARED);
    texture_ = create(wanted);
    const auto give = [&](HANDLE own) {
      HANDLE theirs;
      DuplicateHandle(GetCurrentProcess(), own, peer, &theirs, 0, FALSE,
                      DUPLICATE_SAME_ACCESS | DUPLICATE_CLOSE_SOURCE);
      pipes.send(reinterpret_cast<uint64_t>(theirs));
    };
    HANDLE handle;
    if (wanted.MiscFlags & D3D11_RESOURCE_MISC_SHARED_NTHANDLE) {
      CHECK(
          as<IDXGIResource1>(texture_)->CreateSharedHandle(nullptr, GENERIC_ALL, nullptr, &handle));
      give(handle);
    } else {
      CHECK(as<IDXGIResource>(texture_)->GetSharedHandle(&handle));
      pipes.send(reinterpret_cast<uint64_t>(handle));
    }
    if (!options.has("fence")) return;
    CHECK(device->CreateFence(0, D3D11_FENCE_FLAG_SHARED, IID_PPV_ARGS(fence_.GetAddressOf())));
    CHECK(fence_->CreateSharedHandle(nullptr, GENERIC_ALL, nullptr, &handle));
    give(handle);
  }

  void take(const Step& step) {
    const std::string& name = step.name();
    if (name == "write") {
      context->UpdateSubresource(texture_.Get(), 0, nullptr, pattern().data(), 4 * kWidth, 0);
    } else if (name == "read") {
      const ComPtr<ID3D11Texture2D> staging = createStaging();
      context->CopyResource(staging.Get(), texture_.Get());
      printf("Direct3D has %08x\n", texelsOf(staging.Get())[0]);
    } else if (name == "finish") {
      waitUntilIdle();
    } else if (name == "signal") {
      CHECK(context->Signal(fence_.Get(), step.number(0)));
      context->Flush();
    } else if (name == "wait") {
      CHECK(context->Wait(fence_.Get(), step.number(0)));
    } else if (name == "acquire") {
      CHECK(as<IDXGIKeyedMutex>(texture_)->AcquireSync(step.number(0), 5000));
    } else if (name == "release") {
      CHECK(as<IDXGIKeyedMutex>(texture_)->ReleaseSync(step.number(0)));
    } else {
      refuse(name);
    }
  }

 private:
  ComPtr<ID3D11Texture2D> texture_;
  ComPtr<ID3D11Fence> fence_;
};

class Importer {
 public:
  Importer(const Options& options, const Pipes& pipes) : options_(options) {
    const HDC surface = GetDC(
        CreateWindowW(L"STATIC", L"", WS_POPUP, 0, 0, 1, 1, nullptr, nullptr, nullptr, nullptr));
    const PIXELFORMATDESCRIPTOR format{sizeof format, 1, PFD_DRAW_TO_WINDOW | PFD_SUPPORT_OPENGL};
    SetPixelFormat(surface, ChoosePixelFormat(surface, &format), &format);
    if (!wglMakeCurrent(surface, wglCreateContext(surface))) refuse("making a context");
    FOUND(PFNGLCREATETEXTURESPROC, glCreateTextures)(GL_TEXTURE_2D, 1, &texture_);
    const auto handle = reinterpret_cast<HANDLE>(pipes.receive());
    if (options.number("interop") == 9) {
      borrowFrom9(handle);
    } else {
      options.has("interop") ? borrow(handle) : import(handle);
    }
    if (!options.has("fence")) return;
    const auto fence = reinterpret_cast<HANDLE>(pipes.receive());
    FOUND(PFNGLGENSEMAPHORESEXTPROC, glGenSemaphoresEXT)(1, &semaphore_);
    FOUND(PFNGLIMPORTSEMAPHOREWIN32HANDLEEXTPROC, glImportSemaphoreWin32HandleEXT)
    (semaphore_, GL_HANDLE_TYPE_D3D12_FENCE_EXT, fence);
    CloseHandle(fence);
  }

  // Each call has a line of its own, which the tests compare with a finding's.
  // clang-format off
  void take(const Step& step) {
    const std::string& name = step.name();
    const GLuint64 value = step.number(0);
    const GLenum layout = GL_LAYOUT_GENERAL_EXT;
    std::vector<uint32_t> texels(kWidth * kHeight, 0x80808080);
    if (name == "wait" || name == "signal") {
      FOUND(PFNGLSEMAPHOREPARAMETERUI64VEXTPROC, glSemaphoreParameterui64vEXT)(semaphore_, GL_D3D12_FENCE_VALUE_EXT, &value);
    }
    if (name == "write") {
      FOUND(PFNGLTEXTURESUBIMAGE2DPROC, glTextureSubImage2D)(texture_, 0, 0, 0, kWidth, kHeight, GL_RGBA, GL_UNSIGNED_BYTE, texels.data());
    } else if (name == "read") {
      FOUND(PFNGLGETTEXTURESUBIMAGEPROC, glGetTextureSubImage)(texture_, 0, 0, 0, 0, kWidth, kHeight, 1, GL_RGBA, GL_UNSIGNED_BYTE, 4 * kWidth * kHeight, texels.data());
      printf("OpenGL has %08x\n", texels[0]);
    } else if (name == "flush") {
      glFlush();
    } else if (name == "finish") {
      glFinish();
    } else if (name == "wait") {
      FOUND(PFNGLWAITSEMAPHOREEXTPROC, glWaitSemaphoreEXT)(semaphore_, 0, nullptr, 1, &texture_, &layout);
    } else if (name == "signal") {
      FOUND(PFNGLSIGNALSEMAPHOREEXTPROC, glSignalSemaphoreEXT)(semaphore_, 0, nullptr, 1, &texture_, &layout);
    } else if (name == "acquire") {
      FOUND(PFNGLACQUIREKEYEDMUTEXWIN32EXTPROC, glAcquireKeyedMutexWin32EXT)(memory_, value, 5000);
    } else if (name == "release") {
      FOUND(PFNGLRELEASEKEYEDMUTEXWIN32EXTPROC, glReleaseKeyedMutexWin32EXT)(memory_, value);
    } else if (name == "lock") {
      FOUND(PFNWGLDXLOCKOBJECTSNVPROC, wglDXLockObjectsNV)(interop_, 1, &loan_);
    } else if (name == "unlock") {
      FOUND(PFNWGLDXUNLOCKOBJECTSNVPROC, wglDXUnlockObjectsNV)(interop_, 1, &loan_);
    } else if (name == "lenderWrites" && lender9_) {
      CHECK(lender9_->ColorFill(surface9_.Get(), nullptr, 0x80808080));
    } else if (name == "lenderWrites") {
      lender_->context->UpdateSubresource(opened_.Get(), 0, nullptr, texels.data(), 4 * kWidth, 0);
    } else {
      refuse(name);
    }
    if (const GLenum error = glGetError()) printf("GL error %#x after %s\n", error, name.c_str());
  }

 private:
  void import(HANDLE handle) {
    const GLenum type = options_.number("glType", GL_HANDLE_TYPE_D3D11_IMAGE_KMT_EXT);
    const GLint dedicated = GL_TRUE;
    FOUND(PFNGLCREATEMEMORYOBJECTSEXTPROC, glCreateMemoryObjectsEXT)(1, &memory_);
    FOUND(PFNGLMEMORYOBJECTPARAMETERIVEXTPROC, glMemoryObjectParameterivEXT)(memory_, GL_DEDICATED_MEMORY_OBJECT_EXT, &dedicated);
    FOUND(PFNGLIMPORTMEMORYWIN32HANDLEEXTPROC, glImportMemoryWin32HandleEXT)(memory_, options_.number("size"), type, handle);
    if (options_.number("misc") & D3D11_RESOURCE_MISC_SHARED_NTHANDLE && !options_.has("keepHandle")) CloseHandle(handle);
    FOUND(PFNGLTEXTURESTORAGEMEM2DEXTPROC, glTextureStorageMem2DEXT)(texture_, 1, options_.number("glFormat", GL_RGBA8), kWidth, kHeight, memory_, 0);
  }

  void borrow(HANDLE handle) {
    lender_.emplace(options_);
    CHECK(lender_->device->OpenSharedResource(handle, IID_PPV_ARGS(opened_.GetAddressOf())));
    interop_ = FOUND(PFNWGLDXOPENDEVICENVPROC, wglDXOpenDeviceNV)(lender_->device.Get());
    loan_ = FOUND(PFNWGLDXREGISTEROBJECTNVPROC, wglDXRegisterObjectNV)(interop_, opened_.Get(), texture_, GL_TEXTURE_2D, WGL_ACCESS_READ_WRITE_NV);
  }

  void borrowFrom9(HANDLE handle) {
    ComPtr<IDirect3D9Ex> direct3d;
    D3DPRESENT_PARAMETERS window{.BackBufferWidth = 8, .BackBufferHeight = 8, .SwapEffect = D3DSWAPEFFECT_DISCARD, .Windowed = TRUE};
    CHECK(Direct3DCreate9Ex(D3D_SDK_VERSION, &direct3d));
    CHECK(direct3d->CreateDeviceEx(0, D3DDEVTYPE_HAL, GetDesktopWindow(), D3DCREATE_HARDWARE_VERTEXPROCESSING, &window, nullptr, &lender9_));
    CHECK(lender9_->CreateRenderTarget(kWidth, kHeight, D3DFMT_A8R8G8B8, {}, 0, FALSE, &surface9_, &handle));
    interop_ = FOUND(PFNWGLDXOPENDEVICENVPROC, wglDXOpenDeviceNV)(lender9_.Get());
    FOUND(PFNWGLDXSETRESOURCESHAREHANDLENVPROC, wglDXSetResourceShareHandleNV)(surface9_.Get(), handle);
    loan_ = FOUND(PFNWGLDXREGISTEROBJECTNVPROC, wglDXRegisterObjectNV)(interop_, surface9_.Get(), texture_, GL_TEXTURE_2D, WGL_ACCESS_READ_WRITE_NV);
  }
  // clang-format on

  const Options options_;
  GLuint texture_, memory_, semaphore_;
  std::optional<Direct3dSide> lender_;
  ComPtr<ID3D11Texture2D> opened_;
  ComPtr<IDirect3DDevice9Ex> lender9_;
  ComPtr<IDirect3DSurface9> surface9_;
  HANDLE interop_, loan_;
};

int runImporter(const Options& options) {
  const auto handle = [&](const char* name) {
    return reinterpret_cast<HANDLE>(options.number<uintptr_t>(name));
  };
  const Pipes pipes{handle("in"), handle("out")};
  Importer importer(options, pipes);
  pipes.send(1);
  while (const uint64_t index = pipes.receive()) {
    importer.take(Step(options.arguments[index]));
    pipes.send(1);
  }
  return 0;
}

// The importer gets the same command line, and its ends of two pipes.
HANDLE startImporter(Pipes& pipes) {
  Pipes theirs;
  CreatePipe(&theirs.in, &pipes.out, nullptr, 0);
  CreatePipe(&pipes.in, &theirs.out, nullptr, 0);
  std::string line = GetCommandLineA();
  for (const auto& [name, end] : {std::pair(" in=", theirs.in), std::pair(" out=", theirs.out)}) {
    SetHandleInformation(end, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    line += name + std::to_string(reinterpret_cast<uintptr_t>(end));
  }
  STARTUPINFOA start{sizeof start};
  PROCESS_INFORMATION child;
  if (!CreateProcessA(nullptr, line.data(), nullptr, nullptr, TRUE, 0, nullptr, nullptr, &start,
                      &child)) {
    refuse("starting the importer");
  }
  CloseHandle(theirs.in);
  CloseHandle(theirs.out);
  return child.hProcess;
}

}  // namespace

int main(int count, char** arguments) {
  setvbuf(stdout, nullptr, _IONBF, 0);
  if (const Options options{arguments, "gl"}; options.has("in")) return runImporter(options);
  Pipes pipes;
  const HANDLE peer = startImporter(pipes);
  Exporter exporter({arguments, "dx"}, pipes, peer);
  if (!pipes.receive()) refuse("the import");
  for (int i = 1; i < count; ++i) {
    const Step step(arguments[i]);
    if (step.isFor("dx")) exporter.take(step);
    if (!step.isFor("gl")) continue;
    pipes.send(i);
    if (!pipes.receive()) refuse(arguments[i]);
  }
  CloseHandle(pipes.out);
  WaitForSingleObject(peer, INFINITE);
  DWORD status;
  GetExitCodeProcess(peer, &status);
  return static_cast<int>(status);
}
