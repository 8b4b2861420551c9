#include "com.h"

namespace stand_in {
namespace {

// A render target, as its texture and as its one surface; or a surface in system memory.
struct Surface9 : Object {
  Surface9(Shared payload, bool system) : payload(payload), system(system) {
    offer(
        {IID_IDirect3DSurface9}, METHODS(IDirect3DSurface9) {
          v.LockRect = [](auto* self, D3DLOCKED_RECT* locked, auto*, DWORD) -> HRESULT {
            const Surface9& surface = of<Surface9>(self);
            REQUIRE(surface.system, "a render target cannot be locked", D3DERR_INVALIDCALL);
            *locked = {static_cast<INT>(surface.rows().pitch), surface.rows().data};
            return S_OK;
          };
          v.UnlockRect = kSucceeds;
        });
    offer(
        {IID_IDirect3DTexture9}, METHODS(IDirect3DTexture9) {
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
  const bool system;
};

Shape shape9(UINT width, UINT height, D3DFORMAT format) {
  const uint32_t dxgi = format == D3DFMT_X8R8G8B8 ? 88 : format == D3DFMT_A8R8G8B8 ? 87 : 0;
  return {width, height, 1, 1, dxgi};
}

HRESULT createTexture9(IDirect3DDevice9Ex*, UINT width, UINT height, UINT levels, DWORD usage,
                       D3DFORMAT format, D3DPOOL pool, IDirect3DTexture9** out, HANDLE* handle) {
  REQUIRE(handle && levels == 1 && pool == D3DPOOL_DEFAULT && usage == D3DUSAGE_RENDERTARGET,
          "a shared Direct3D 9 texture is a render target of one level in the default pool",
          D3DERR_INVALIDCALL);
  const Shape shape = shape9(width, height, format);
  if (!shape.texelBytes()) return D3DERR_INVALIDCALL;
  const Header header{.kind = Kind::kTexture11,
                      .shape = shape,
                      .bindFlags = D3D11_BIND_RENDER_TARGET | D3D11_BIND_SHADER_RESOURCE,
                      .miscFlags = D3D11_RESOURCE_MISC_SHARED,
                      .size = shape.size()};
  const Shared payload = *handle ? Payload::open(*handle, false) : Payload::create(header);
  if (!payload || payload->header->shape != shape || payload->header->keyed)
    return D3DERR_INVALIDCALL;
  *handle = payload->shareKmt();
  return (new Surface9(payload, false))->give(IID_IDirect3DTexture9, reinterpret_cast<void**>(out));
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

struct Query9 : Object {
  Query9() {
    offer({}, METHODS(IDirect3DQuery9) { v.Issue = kSucceeds, v.GetData = kSucceeds; });
  }
};

struct Device9 : Object {
  Device9() {
    offer(
        {}, METHODS(IDirect3DDevice9Ex) {
          v.CreateTexture = createTexture9;
          v.CreateOffscreenPlainSurface = [](auto*, UINT width, UINT height, auto format, auto,
                                             auto** out, auto*) {
            const Header header{.shape = shape9(width, height, format),
                                .size = (4 * width + 64) * height};
            return (new Surface9(Payload::create(header), true))->give(out);
          };
          v.GetRenderTargetData = [](auto*, auto* from, auto* to) {
            return copySurface(from, to, false);
          };
          v.UpdateSurface = [](auto*, auto* from, auto*, auto* to, auto*) {
            return copySurface(from, to, true);
          };
          v.CreateQuery = [](auto*, auto, auto** out) { return (new Query9)->give(out); };
        });
  }
};

struct Direct3d9 : Object {
  Direct3d9() {
    offer(
        {}, METHODS(IDirect3D9Ex) {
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
            return (new Device9)->give(out);
          };
        });
  }
};

}  // namespace

extern "C" HRESULT createDirect3d9(UINT, IDirect3D9Ex** out) { return (new Direct3d9)->give(out); }

}  // namespace stand_in
