// Direct3D 9Ex, as WPF's D3DImage uses it: render targets with one level and a KMT handle.
#include "direct3d/renderer.h"
// It needs windows.h first.
#include <d3d9.h>

namespace texscope::direct3d {
namespace {

void check9(HRESULT result, const char* call) {
  if (result == D3DERR_DEVICELOST || result == D3DERR_DEVICEREMOVED ||
      result == D3DERR_DEVICEHUNG) {
    throw Error("device-lost", std::string(call) + " found the device lost");
  }
  if (result == D3DERR_INVALIDCALL) {
    throw Error("driver-error", std::string(call) + " returned D3DERR_INVALIDCALL");
  }
  check(result == D3DERR_OUTOFVIDEOMEMORY ? E_OUTOFMEMORY : result, call);
}

// The formats that Direct3D 11 has a name for when it opens the texture.
bool crossesToDxgi(const Format& format) {
  constexpr DXGI_FORMAT kFormats[] = {DXGI_FORMAT_B8G8R8X8_UNORM, DXGI_FORMAT_B8G8R8A8_UNORM,
                                      DXGI_FORMAT_R8G8B8A8_UNORM, DXGI_FORMAT_R10G10B10A2_UNORM,
                                      DXGI_FORMAT_R16G16B16A16_FLOAT};
  return std::ranges::count(kFormats, static_cast<DXGI_FORMAT>(format.dxgi.value())) > 0;
}

class Texture9 final : public Texture {
 public:
  Texture9(IDirect3DDevice9Ex* device, std::string luid, const ImageSpec& spec,
           const Handles* imported)
      : Texture(spec), device_(device), luid_(std::move(luid)) {
    if (spec.mips > 1 || spec.layers > 1 || spec.offset || spec.nativeMutex || spec.semaphore) {
      throw Error("unsupported",
                  "Direct3D 9Ex shares no mip levels, layers, offset, native keyed mutex or fence",
                  "Use Direct3D 11.");
    }
    const auto format = static_cast<D3DFORMAT>(spec.format.d3d9.value());
    // One call does both: it opens a handle that it is given, and otherwise fills one in.
    handle_ = imported ? os::toHandle(imported->memory) : nullptr;
    check9(device->CreateTexture(spec.width, spec.height, 1, D3DUSAGE_RENDERTARGET, format,
                                 D3DPOOL_DEFAULT, &texture_, &handle_),
           "CreateTexture");
    if (!handle_) throw Error("unsupported", "Direct3D 9Ex gave no handle for the texture");
    check9(texture_->GetSurfaceLevel(0, &surface_), "GetSurfaceLevel");
    check9(device->CreateOffscreenPlainSurface(spec.width, spec.height, format, D3DPOOL_SYSTEMMEM,
                                               &staging_, nullptr),
           "CreateOffscreenPlainSurface");
    check9(device->CreateQuery(D3DQUERYTYPE_EVENT, &done_), "CreateQuery");
    facts_.dedicated = facts_.requiresDedicated = true;
  }

  Handles handles() const override { return {os::fromHandle(handle_)}; }

  void read(Subresource, const Sync&, const TexelReader& reader) override {
    check9(device_->GetRenderTargetData(surface_.Get(), staging_.Get()), "GetRenderTargetData");
    finish();
    packed_.resize(spec_.packedSize(0));
    const D3DLOCKED_RECT rows = lockStaging(D3DLOCK_READONLY);
    packRows(spec_.packedPlanes(0).front(), rows.pBits, rows.Pitch, packed_.data());
    staging_->UnlockRect();
    reader(packed_);
  }

  void write(Subresource, const Sync&, std::span<const uint8_t> texels) override {
    const D3DLOCKED_RECT rows = lockStaging(0);
    unpackRows(spec_.packedPlanes(0).front(), texels.data(), rows.pBits, rows.Pitch);
    staging_->UnlockRect();
    check9(device_->UpdateSurface(staging_.Get(), nullptr, surface_.Get(), nullptr),
           "UpdateSurface");
    finish();
  }

  void draw(const Scene& scene, const Sync& sync) override {
    if (!renderer_) renderer_ = std::make_unique<OffscreenRenderer>(luid_, spec_);
    write({}, sync, renderer_->draw(scene));
  }

 private:
  D3DLOCKED_RECT lockStaging(DWORD flags) {
    D3DLOCKED_RECT rows;
    check9(staging_->LockRect(&rows, nullptr, flags), "LockRect");
    return rows;
  }

  void finish() {
    check9(done_->Issue(D3DISSUE_END), "Issue");
    awaitGpu([this] {
      const HRESULT result = done_->GetData(nullptr, 0, D3DGETDATA_FLUSH);
      check9(result, "GetData");
      return result == S_OK;
    });
  }

  IDirect3DDevice9Ex* const device_;
  const std::string luid_;
  HANDLE handle_ = nullptr;
  ComPtr<IDirect3DTexture9> texture_;
  ComPtr<IDirect3DSurface9> surface_, staging_;
  ComPtr<IDirect3DQuery9> done_;
  std::vector<uint8_t> packed_;
  std::unique_ptr<OffscreenRenderer> renderer_;
};

// Direct3D 9 lists an adapter once for each of its displays.
struct Display {
  UINT ordinal;
  std::string luid;
};

class Device9 final : public Device {
 public:
  Device9(IDirect3D9Ex* direct3d, const Display& display) : luid_(display.luid) {
    D3DPRESENT_PARAMETERS unused{1, 1};
    unused.SwapEffect = D3DSWAPEFFECT_DISCARD;
    unused.Windowed = TRUE;
    // Without FPU_PRESERVE the device lowers the precision of its thread's arithmetic.
    const DWORD flags =
        D3DCREATE_HARDWARE_VERTEXPROCESSING | D3DCREATE_FPU_PRESERVE | D3DCREATE_NOWINDOWCHANGES;
    check9(direct3d->CreateDeviceEx(display.ordinal, D3DDEVTYPE_HAL, GetDesktopWindow(), flags,
                                    &unused, nullptr, &device_),
           "CreateDeviceEx");
  }

  Capability capability(const ImageSpec& spec) override {
    const bool usable = spec.handleType.name == "D3D11_TEXTURE_KMT" && direct3dCanDescribe(spec) &&
                        crossesToDxgi(spec.format) && shares(*this, spec);
    return {
        .exportable = usable, .importable = usable, .dedicatedOnly = true, .renderable = usable};
  }

  std::unique_ptr<Texture> create(const ImageSpec& spec) override {
    return std::make_unique<Texture9>(device_.Get(), luid_, spec, nullptr);
  }

  std::unique_ptr<Texture> import(const ImageSpec& spec, const Handles& handles) override {
    return std::make_unique<Texture9>(device_.Get(), luid_, spec, &handles);
  }

 private:
  const std::string luid_;
  ComPtr<IDirect3DDevice9Ex> device_;
};

class Backend9 final : public Backend {
  std::vector<Adapter> adapters() override {
    TEXSCOPE_ENTRY("d3d9.dll", Direct3DCreate9Ex)(D3D_SDK_VERSION, &direct3d_);
    std::vector<Adapter> all;
    for (UINT ordinal = 0; direct3d_ && ordinal < direct3d_->GetAdapterCount(); ++ordinal) {
      LUID luid;
      D3DADAPTER_IDENTIFIER9 identity;
      D3DCAPS9 limits;
      if (FAILED(direct3d_->GetAdapterLUID(ordinal, &luid)) ||
          FAILED(direct3d_->GetAdapterIdentifier(ordinal, 0, &identity)) ||
          FAILED(direct3d_->GetDeviceCaps(ordinal, D3DDEVTYPE_HAL, &limits)) ||
          std::ranges::count(displays_, luidText(luid), &Display::luid) > 0) {
        continue;
      }
      displays_.push_back({ordinal, luidText(luid)});
      all.push_back({.name = os::narrow(os::widen(identity.Description, CP_ACP)),
                     .driver = versionText(identity.DriverVersion),
                     .apiVersion = "9Ex",
                     .luid = luidText(luid),
                     .maxExtent = std::min(limits.MaxTextureWidth, limits.MaxTextureHeight)});
    }
    if (!all.empty()) return all;
    throw Error("no-driver", "Direct3D 9Ex finds no adapter with a display",
                "Install your GPU's driver, and run in a desktop session.");
  }

  std::unique_ptr<Device> open(uint32_t adapter) override {
    return std::make_unique<Device9>(direct3d_.Get(), displays_[adapter]);
  }

  ComPtr<IDirect3D9Ex> direct3d_;
  std::vector<Display> displays_;
};

const BackendRegistration kRegistration("d3d9", []() -> std::unique_ptr<Backend> {
  return std::make_unique<Backend9>();
});

}  // namespace
}  // namespace texscope::direct3d
