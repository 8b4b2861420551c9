// A Direct3D 9Ex producer, which starts its consumer as a second process. Both are correct unless
// an option says otherwise.
#include "program.h"
// It needs windows.h first.
#include <d3d9.h>

namespace {

struct Direct3d9Side {
  explicit Direct3d9Side(const Options& given) : options(given), picture(given) {
    D3DPRESENT_PARAMETERS window{8, 8};
    window.SwapEffect = D3DSWAPEFFECT_DISCARD;
    window.Windowed = TRUE;
    const DWORD flags = D3DCREATE_HARDWARE_VERTEXPROCESSING;
    const HWND desktop = GetDesktopWindow();
    if (options.has("plain")) {
      CHECK(Direct3DCreate9(D3D_SDK_VERSION)
                ->CreateDevice(0, D3DDEVTYPE_HAL, desktop, flags, &window, &device));
      return;
    }
    ComPtr<IDirect3D9Ex> direct3d;
    ComPtr<IDirect3DDevice9Ex> extended;
    CHECK(Direct3DCreate9Ex(D3D_SDK_VERSION, &direct3d));
    CHECK(direct3d->CreateDeviceEx(0, D3DDEVTYPE_HAL, desktop, flags, &window, nullptr, &extended));
    device = extended.Get();
  }

  // Opens the handle, or fills it in if it is null.
  bool share(HANDLE* handle) {
    const UINT w = picture.width, h = picture.height;
    const auto pool = options.number("pool", D3DPOOL_DEFAULT);
    const DWORD usage = D3DUSAGE_RENDERTARGET;
    if (options.text("kind") == "target") {
      return SUCCEEDED(device->CreateRenderTarget(w, h, format, {}, 0, FALSE, &surface, handle));
    }
    if (options.text("kind") == "plain") {
      return SUCCEEDED(device->CreateOffscreenPlainSurface(w, h, format, pool, &surface, handle));
    }
    return SUCCEEDED(device->CreateTexture(w, h, 1, usage, format, pool, &texture, handle)) &&
           SUCCEEDED(texture->GetSurfaceLevel(0, &surface));
  }

  ComPtr<IDirect3DSurface9> createTarget(BOOL lockable = FALSE) const {
    ComPtr<IDirect3DSurface9> made;
    CHECK(device->CreateRenderTarget(picture.width, picture.height, format, {}, 0, lockable, &made,
                                     nullptr));
    return made;
  }

  ComPtr<IDirect3DSurface9> createStaging() const {
    ComPtr<IDirect3DSurface9> made;
    CHECK(device->CreateOffscreenPlainSurface(picture.width, picture.height, format,
                                              D3DPOOL_SYSTEMMEM, &made, nullptr));
    return made;
  }

  // It leaves the scene open, because ending it counts as a flush.
  void draw() const {
    const float corners[3][4] = {{0, 0, 0, 1}, {999, 0, 0, 1}, {0, 999, 0, 1}};
    CHECK(device->SetFVF(D3DFVF_XYZRHW));
    CHECK(device->BeginScene());
    CHECK(device->DrawPrimitiveUP(D3DPT_TRIANGLELIST, 1, corners, sizeof corners[0]));
  }

  const Options options;
  const Picture picture;
  const D3DFORMAT format = options.number("format9", D3DFMT_X8R8G8B8);
  ComPtr<IDirect3DDevice9> device;
  ComPtr<IDirect3DTexture9> texture;
  ComPtr<IDirect3DSurface9> surface;
};

struct Consumer : Direct3d9Side {
  using Direct3d9Side::Direct3d9Side;

  void read(const std::string& how) {
    const auto source = how == "direct" ? surface : createTarget();
    if (how == "stretch") CHECK(device->StretchRect(surface.Get(), {}, source.Get(), {}, {}));
    if (how == "draw") {
      CHECK(device->SetRenderTarget(0, source.Get()));
      CHECK(device->SetTexture(0, texture.Get()));
      draw();
      CHECK(device->EndScene());
    }
    const auto staging = createStaging();
    D3DLOCKED_RECT rows;
    CHECK(device->GetRenderTargetData(source.Get(), staging.Get()));
    CHECK(staging->LockRect(&rows, nullptr, D3DLOCK_READONLY));
    puts(picture.judge(rows.pBits, rows.Pitch));
    staging->UnlockRect();
  }

  void run() {
    for (uint32_t frame = options.number("frames", 1); frame > 0; --frame) {
      HANDLE handle = reinterpret_cast<HANDLE>(options.number<uint64_t>("handle"));
      if (options.number("misc") & 0x800) handle = takeHandle(options, "handle");
      if (options.has("keepTexture")) texture.Detach();
      surface.Reset(), texture.Reset();
      if (!share(&handle)) return;
    }
    if (!options.has("openOnly")) read(options.text("read9", "direct"));
    pauseIfAsked(options);
  }
};

struct Producer : Direct3d9Side {
  using Direct3d9Side::Direct3d9Side;

  void upload(IDirect3DSurface9* target) const {
    const auto staging = createStaging();
    D3DLOCKED_RECT rows;
    CHECK(staging->LockRect(&rows, nullptr, 0));
    picture.fill(rows.pBits, rows.Pitch);
    staging->UnlockRect();
    CHECK(device->UpdateSurface(staging.Get(), nullptr, target, nullptr));
  }

  void write(const std::string& how) const {
    if (how == "update") upload(surface.Get());
    if (how == "stretch") {
      const auto source = createTarget();
      upload(source.Get());
      CHECK(device->StretchRect(source.Get(), nullptr, surface.Get(), nullptr, D3DTEXF_NONE));
    }
    if (how == "clear" || how == "draw") CHECK(device->SetRenderTarget(0, surface.Get()));
    if (how == "clear") CHECK(device->Clear(0, nullptr, D3DCLEAR_TARGET, 0xff808080, 0, 0));
    if (how == "draw") draw();
  }

  void finish(const std::string& how) const {
    if (how == "present") device->Present(nullptr, nullptr, nullptr, nullptr);
    if (how == "query" || how == "unread-query") {
      ComPtr<IDirect3DQuery9> query;
      CHECK(device->CreateQuery(D3DQUERYTYPE_EVENT, &query));
      CHECK(query->Issue(D3DISSUE_END));
      while (how == "query" && query->GetData(nullptr, 0, D3DGETDATA_FLUSH) == S_FALSE) Sleep(1);
    }
    if (how == "lock") {
      const auto lockable = createTarget(TRUE);
      D3DLOCKED_RECT rows;
      CHECK(device->StretchRect(surface.Get(), nullptr, lockable.Get(), nullptr, D3DTEXF_NONE));
      CHECK(lockable->LockRect(&rows, nullptr, D3DLOCK_READONLY));
      lockable->UnlockRect();
    }
  }

  DWORD run() {
    constexpr GUID kDebugName{
        0x429b8c22, 0x9188, 0x4b0c, {0x87, 0x42, 0xac, 0xb0, 0xbf, 0x85, 0xc2, 0x00}};
    HANDLE handle = nullptr;
    if (!share(&handle)) return 0;
    if (texture) texture->SetPrivateData(kDebugName, "Scene", 5, 0);
    write(options.text("write", "update"));
    finish(options.text("finish", "query"));
    if (options.has("releaseFirst")) surface.Reset(), texture.Reset();
    const DWORD status = runConsumer(options, handle, false);
    printReferences(options, {device.Get(), texture.Get(), surface.Get()});
    return status;
  }
};

}  // namespace

int main(int, char** arguments) {
  setvbuf(stdout, nullptr, _IONBF, 0);
  const Options consumer{arguments, "importer"};
  if (consumer.has("handle")) return Consumer(consumer).run(), 0;
  return Producer({arguments, "exporter"}).run();
}
