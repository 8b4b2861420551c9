#include "com.h"

namespace stand_in {
namespace {

// It keeps its device alive.
struct Child9 : Object {
  explicit Child9(void* owner) : device(static_cast<IDirect3DDevice9*>(owner)) {
    device->lpVtbl->AddRef(device);
  }
  ~Child9() override { device->lpVtbl->Release(device); }

  IDirect3DDevice9* const device;
};

constexpr auto kGetDevice9 = [](auto* self, IDirect3DDevice9** out) {
  *out = of<Child9>(self).device;
  return (*out)->lpVtbl->AddRef(*out), S_OK;
};

constexpr auto kSetPrivateData9 = [](auto* self, REFGUID id, const void* data, DWORD size,
                                     DWORD flags) -> HRESULT {
  if (!(flags & D3DSPD_IUNKNOWN)) return S_OK;
  REQUIRE(size == sizeof(IUnknown*), "an interface in private data has a pointer's size",
          D3DERR_INVALIDCALL);
  auto* kept = static_cast<IUnknown*>(const_cast<void*>(data));
  of(self).privateInterfaces.emplace_back(id, kept);
  return kept->lpVtbl->AddRef(kept), S_OK;
};

// A render target, as its texture and as its one surface; or a plain surface.
struct Surface9 : Child9 {
  Surface9(void* owner, Shared payload, D3DPOOL pool, bool lockable)
      : Child9(owner), payload(payload), system(pool == D3DPOOL_SYSTEMMEM), lockable(lockable) {
    offer(
        {IID_IDirect3DSurface9}, METHODS(IDirect3DSurface9) {
          v.LockRect = [](auto* self, D3DLOCKED_RECT* locked, auto*, DWORD) -> HRESULT {
            const Surface9& surface = of<Surface9>(self);
            REQUIRE(surface.lockable, "only a lockable surface can be locked", D3DERR_INVALIDCALL);
            *locked = {static_cast<INT>(surface.rows().pitch), surface.rows().data};
            return S_OK;
          };
          v.UnlockRect = kSucceeds;
          v.GetDesc = [](auto* self, D3DSURFACE_DESC* out) {
            *out = {.Pool = of<Surface9>(self).system ? D3DPOOL_SYSTEMMEM : D3DPOOL_DEFAULT};
            return S_OK;
          };
          v.GetDevice = kGetDevice9;
          v.SetPrivateData = kSetPrivateData9;
        });
    offer(
        {IID_IDirect3DTexture9}, METHODS(IDirect3DTexture9) {
          v.SetPrivateData = kSetPrivateData9;
          v.GetLevelCount = [](auto*) -> DWORD { return 1; };
          v.GetSurfaceLevel = [](auto* self, UINT, auto** out) {
            return of(self).query(IID_IDirect3DSurface9, reinterpret_cast<void**>(out));
          };
        });
  }

  // In system memory the pitch is wider than a row.
  Plane rows() const {
    const Plane packed = payload->header->shape.subresource(payload->data(), 0);
    return packed.at(packed.data, system ? payload->header->size / packed.rows : packed.pitch);
  }

  const Shared payload;
  const bool system, lockable;
};

Shape shape9(UINT width, UINT height, D3DFORMAT format) {
  const uint32_t dxgi = format == D3DFMT_X8R8G8B8 ? 88 : format == D3DFMT_A8R8G8B8 ? 87 : 0;
  return {width, height, 1, 1, dxgi};
}

// Creates a surface in video memory. With `handle` it shares it, or opens the one that it is given.
template <class Interface>
HRESULT makeSurface9(IDirect3DDevice9Ex* device, const Shape& shape, D3DPOOL pool, bool lockable,
                     REFIID id, Interface** out, HANDLE* handle) {
  const bool extended = !of(device).faces.front().ids.empty();
  REQUIRE(!handle || (extended && pool == D3DPOOL_DEFAULT),
          "only Direct3D 9Ex shares, and only in the default pool", D3DERR_INVALIDCALL);
  if (!shape.texelBytes()) return D3DERR_INVALIDCALL;
  const Header header{.kind = Kind::kTexture11,
                      .shape = shape,
                      .bindFlags = D3D11_BIND_RENDER_TARGET | D3D11_BIND_SHADER_RESOURCE,
                      .miscFlags = D3D11_RESOURCE_MISC_SHARED,
                      .size = shape.size()};
  const bool opens = handle && *handle;
  const Shared payload = opens ? Payload::open(*handle, false) : Payload::create(header);
  if (!payload || payload->header->shape != shape || payload->header->keyed)
    return D3DERR_INVALIDCALL;
  if (handle) *handle = payload->shareKmt();
  return (new Surface9(device, payload, pool, lockable))->give(id, reinterpret_cast<void**>(out));
}

HRESULT createTexture9(IDirect3DDevice9Ex* self, UINT width, UINT height, UINT levels, DWORD usage,
                       D3DFORMAT format, D3DPOOL pool, IDirect3DTexture9** out, HANDLE* handle) {
  REQUIRE(levels == 1 && usage == D3DUSAGE_RENDERTARGET,
          "a shared Direct3D 9 texture is a render target of one level", D3DERR_INVALIDCALL);
  return makeSurface9(self, shape9(width, height, format), pool, false, IID_IDirect3DTexture9, out,
                      handle);
}

HRESULT createPlain9(IDirect3DDevice9Ex* self, UINT width, UINT height, D3DFORMAT format,
                     D3DPOOL pool, IDirect3DSurface9** out, HANDLE* handle) {
  const Header header{.shape = shape9(width, height, format), .size = (4 * width + 64) * height};
  if (pool == D3DPOOL_SYSTEMMEM)
    return (new Surface9(self, Payload::create(header), pool, true))->give(out);
  return makeSurface9(self, header.shape, pool, true, IID_IDirect3DSurface9, out, handle);
}

HRESULT stretchRect9(IDirect3DDevice9Ex*, IDirect3DSurface9* source, const RECT* sourcePart,
                     IDirect3DSurface9* target, const RECT* targetPart, D3DTEXTUREFILTERTYPE) {
  const Surface9 &from = of<Surface9>(source), &to = of<Surface9>(target);
  REQUIRE(!from.system && !to.system, "StretchRect needs the default pool", D3DERR_INVALIDCALL);
  REQUIRE(!sourcePart && !targetPart && from.payload->header->shape == to.payload->header->shape,
          "the stand-ins do not stretch", D3DERR_INVALIDCALL);
  return copyPlane(to.rows(), from.rows()), S_OK;
}

HRESULT copySurface(IDirect3DSurface9* source, IDirect3DSurface9* target, bool uploads) {
  const Surface9 &from = of<Surface9>(source), &to = of<Surface9>(target);
  REQUIRE(from.system == uploads && to.system != uploads &&
              from.payload->header->shape == to.payload->header->shape,
          "the surfaces of a copy are alike, and one is in system memory", D3DERR_INVALIDCALL);
  copyPlane(to.rows(), from.rows());
  if (uploads || to.payload->header->shape.dxgiFormat != 88) return S_OK;
  // The X of X8R8G8B8 is undefined, so nobody may rely on it.
  for (size_t at = 3; at < to.payload->header->size; at += 4) to.payload->data()[at] = 0x5a;
  return S_OK;
}

struct Query9 : Child9 {
  explicit Query9(void* owner) : Child9(owner) {
    offer(
        {}, METHODS(IDirect3DQuery9) {
          v.Issue = kSucceeds, v.GetData = kSucceeds, v.GetDevice = kGetDevice9;
        });
  }
};

// The interface that only a 9Ex object answers to.
std::vector<IID> ifExtended(bool extended, REFIID id) {
  return extended ? std::vector{id} : std::vector<IID>{};
}

struct Device9 : Object {
  explicit Device9(bool extended) {
    offer(
        ifExtended(extended, IID_IDirect3DDevice9Ex), METHODS(IDirect3DDevice9Ex) {
          v.CreateTexture = createTexture9;
          v.CreateOffscreenPlainSurface = createPlain9;
          v.CreateRenderTarget = [](auto* self, UINT width, UINT height, auto format, auto, DWORD,
                                    BOOL lockable, auto** out, HANDLE* handle) {
            return makeSurface9(self, shape9(width, height, format), D3DPOOL_DEFAULT, lockable,
                                IID_IDirect3DSurface9, out, handle);
          };
          v.StretchRect = stretchRect9;
          v.SetRenderTarget = kSucceeds, v.SetTexture = kSucceeds, v.SetFVF = kSucceeds;
          v.BeginScene = kSucceeds, v.EndScene = kSucceeds, v.Present = kSucceeds;
          v.Clear = kSucceeds, v.ColorFill = kSucceeds, v.DrawPrimitiveUP = kSucceeds;
          v.GetRenderTargetData = [](auto*, auto* from, auto* to) {
            return copySurface(from, to, false);
          };
          v.UpdateSurface = [](auto*, auto* from, auto*, auto* to, auto*) {
            return copySurface(from, to, true);
          };
          v.CreateQuery = [](auto* self, auto, auto** out) {
            return (new Query9(self))->give(out);
          };
        });
  }
};

struct Direct3d9 : Object {
  explicit Direct3d9(bool extended) {
    offer(
        ifExtended(extended, IID_IDirect3D9Ex), METHODS(IDirect3D9Ex) {
          // Two displays on the first adapter.
          v.GetAdapterCount = [](auto*) { return 2u; };
          v.GetAdapterLUID = [](auto*, UINT, LUID* luid) { return *luid = luidOf(0), S_OK; };
          v.GetAdapterIdentifier = [](auto*, UINT, DWORD, auto* identity) {
            return *identity = {"", "Stand-in"}, S_OK;
          };
          v.GetDeviceCaps = [](auto*, UINT, auto, auto* limits) {
            return limits->MaxTextureWidth = limits->MaxTextureHeight = 8192, S_OK;
          };
          v.CreateDeviceEx = [](auto*, UINT, auto, auto, DWORD, auto*, auto*, auto** out) {
            return (new Device9(true))->give(out);
          };
          v.CreateDevice = [](auto* self, UINT, auto, auto, DWORD, auto*, auto** out) {
            return (new Device9(!of(self).faces.front().ids.empty()))->give(out);
          };
        });
  }
};

}  // namespace

extern "C" HRESULT createDirect3d9(UINT, IDirect3D9Ex** out) {
  return (new Direct3d9(true))->give(out);
}

extern "C" IDirect3D9* createPlainDirect3d9(UINT) {
  IDirect3D9* made;
  return (new Direct3d9(false))->give(&made), made;
}

}  // namespace stand_in
