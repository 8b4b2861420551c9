#include "com.h"

namespace stand_in {
namespace {

constexpr UINT kShared = D3D11_RESOURCE_MISC_SHARED, kKeyed = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX,
               kNtHandle = D3D11_RESOURCE_MISC_SHARED_NTHANDLE;

// Commands take effect only when they are flushed.
using Pending = std::shared_ptr<std::vector<std::function<void()>>>;

void flush(const Pending& pending) {
  for (const auto& command : *pending) command();
  pending->clear();
}

struct Texture11 : Object {
  Texture11(Shared memory, Pending pending, bool staging = false);

  const Header& header() const { return *payload->header; }
  Plane subresource(UINT index) const { return header().shape.subresource(payload->data(), index); }
  bool usable() const { return !header().keyed || payload->held(); }

  const Shared payload;
  const Pending pending;
  const bool staging;
  bool handleMade = false;
  std::vector<uint8_t> mapped;
};

void describeTexture(ID3D11Texture2D* self, D3D11_TEXTURE2D_DESC* description) {
  const Header& header = of<Texture11>(self).header();
  const Shape& s = header.shape;
  *description = {s.width, s.height, s.mips, s.layers, static_cast<DXGI_FORMAT>(s.dxgiFormat),
                  {1, 0}};
  description->BindFlags = header.bindFlags;
  description->MiscFlags = header.miscFlags;
}

HRESULT getKmtHandle(IDXGIResource1* self, HANDLE* handle) {
  const Texture11& texture = of<Texture11>(self);
  const UINT flags = texture.header().miscFlags;
  REQUIRE(flags && !(flags & kNtHandle), "GetSharedHandle needs a texture shared without NTHANDLE",
          E_INVALIDARG);
  *handle = texture.payload->shareKmt();
  return S_OK;
}

HRESULT createNtHandle(IDXGIResource1* self, const SECURITY_ATTRIBUTES*, DWORD access,
                       const WCHAR* name, HANDLE* handle) {
  Texture11& texture = of<Texture11>(self);
  REQUIRE(texture.header().miscFlags & kNtHandle, "CreateSharedHandle needs NTHANDLE",
          E_INVALIDARG);
  REQUIRE(!texture.handleMade && access, "CreateSharedHandle is called once, with access rights",
          DXGI_ERROR_INVALID_CALL);
  texture.handleMade = true;
  *handle = texture.payload->shareNt(name);
  return *handle ? S_OK : DXGI_ERROR_NAME_ALREADY_EXISTS;
}

Texture11::Texture11(Shared memory, Pending pending, bool staging)
    : payload(memory), pending(pending), staging(staging) {
  offer(
      {IID_ID3D11Texture2D, IID_ID3D11Resource},
      METHODS(ID3D11Texture2D) { v.GetDesc = describeTexture; });
  offer(
      {IID_IDXGIResource, IID_IDXGIResource1}, METHODS(IDXGIResource1) {
        v.GetSharedHandle = getKmtHandle;
        v.CreateSharedHandle = createNtHandle;
      });
  if (!header().keyed) return;
  offer(
      {IID_IDXGIKeyedMutex}, METHODS(IDXGIKeyedMutex) {
        v.AcquireSync = [](auto* self, UINT64 key, DWORD timeoutMs) -> HRESULT {
          const Shared& payload = of<Texture11>(self).payload;
          REQUIRE(!payload->held(), "AcquireSync is not recursive", DXGI_ERROR_INVALID_CALL);
          return payload->acquire(key, timeoutMs);
        };
        v.ReleaseSync = [](auto* self, UINT64 key) -> HRESULT {
          const Texture11& texture = of<Texture11>(self);
          REQUIRE(texture.payload->held(), "ReleaseSync needs the mutex held", E_FAIL);
          flush(texture.pending);
          texture.payload->release(key);
          return S_OK;
        };
      });
}

struct Fence11 : Object {
  explicit Fence11(Shared counter) : payload(counter) {
    offer(
        {IID_ID3D11Fence}, METHODS(ID3D11Fence) {
          v.GetCompletedValue = [](auto* self) -> UINT64 {
            return of<Fence11>(self).payload->header->counter;
          };
          v.CreateSharedHandle = [](auto* self, auto*, DWORD access, auto* name, HANDLE* handle) {
            REQUIRE(access == GENERIC_ALL, "a fence is shared with GENERIC_ALL", E_INVALIDARG);
            *handle = of<Fence11>(self).payload->shareNt(name);
            return S_OK;
          };
        });
  }

  const Shared payload;
};

// A view, a shader, a buffer, a query or a state. Only a view has any content.
struct Child : Object {
  explicit Child(Shared viewed = {}) : viewed(viewed) { offer({}, METHODS(ID3D11DeviceChild){}); }

  const Shared viewed;
};

// The pitch is wider than a row, as on real hardware.
Plane mappedRows(Texture11& texture) {
  const Plane rows = texture.subresource(0);
  const size_t pitch = roundUp(rows.rowBytes + 1, 256);
  texture.mapped.resize(pitch * rows.rows);
  return rows.at(texture.mapped.data(), pitch);
}

struct Context11 : Object {
  explicit Context11(Pending pending);

  const Pending pending;
};

void copySubresource(ID3D11DeviceContext4* self, ID3D11Resource* target, UINT targetIndex, UINT x,
                     UINT y, UINT z, ID3D11Resource* source, UINT sourceIndex,
                     const D3D11_BOX* box) {
  const Texture11 &to = of<Texture11>(target), &from = of<Texture11>(source);
  const Plane a = to.subresource(targetIndex), b = from.subresource(sourceIndex);
  REQUIRE(!x && !y && !z && !box && a.rowBytes == b.rowBytes && a.rows == b.rows,
          "a copy needs subresources of one size", void());
  REQUIRE(to.usable() && from.usable(), "a copy needs the keyed mutex held", void());
  of<Context11>(self).pending->push_back(
      [a, b, kept = std::pair(to.payload, from.payload)] { copyPlane(a, b); });
}

Context11::Context11(Pending pending) : pending(pending) {
  offer(
      {IID_ID3D11DeviceContext, IID_ID3D11DeviceContext4}, METHODS(ID3D11DeviceContext4) {
        v.CopySubresourceRegion = copySubresource;
        v.UpdateSubresource = [](auto* self, auto* target, UINT index, auto*, const void* data,
                                 UINT pitch, UINT) {
          const Texture11& texture = of<Texture11>(target);
          REQUIRE(texture.usable(), "an update needs the keyed mutex held", void());
          const Plane rows = texture.subresource(index);
          const auto* bytes = static_cast<const uint8_t*>(data);
          of<Context11>(self).pending->push_back(
              [=, kept = texture.payload,
               copy =
                   std::vector(bytes, bytes + pitch * (rows.rows - 1) + rows.rowBytes)]() mutable {
                copyPlane(rows, rows.at(copy.data(), pitch));
              });
        };
        v.Map = [](auto* self, auto* resource, UINT, auto, UINT, D3D11_MAPPED_SUBRESOURCE* mapped) {
          Texture11& texture = of<Texture11>(resource);
          REQUIRE(texture.staging, "only a staging texture can be mapped", E_INVALIDARG);
          flush(of<Context11>(self).pending);
          const Plane rows = mappedRows(texture);
          copyPlane(rows, texture.subresource(0));
          *mapped = {rows.data, static_cast<UINT>(rows.pitch)};
          return S_OK;
        };
        v.Unmap = [](auto*, auto* resource, UINT) {
          Texture11& texture = of<Texture11>(resource);
          copyPlane(texture.subresource(0), mappedRows(texture));
        };
        v.ClearRenderTargetView = [](auto* self, auto* view, const float* colour) {
          of<Context11>(self).pending->push_back([target = of<Child>(view).viewed, red = *colour] {
            std::memset(target->data(), static_cast<int>(255 * red), target->header->size);
          });
        };
        v.Signal = [](auto* self, auto* fence, UINT64 value) {
          of<Context11>(self).pending->push_back(
              [payload = of<Fence11>(fence).payload, value] { payload->header->counter = value; });
          return S_OK;
        };
        v.Flush = [](auto* self) { flush(of<Context11>(self).pending); };
        v.GetData = [](auto* self, auto...) { return flush(of<Context11>(self).pending), S_OK; };
        v.End = kIgnored, v.ClearDepthStencilView = kIgnored, v.OMSetRenderTargets = kIgnored;
        v.RSSetViewports = kIgnored, v.RSSetState = kIgnored, v.IASetInputLayout = kIgnored;
        v.IASetPrimitiveTopology = kIgnored, v.IASetVertexBuffers = kIgnored, v.Draw = kIgnored;
        v.VSSetShader = kIgnored, v.VSSetConstantBuffers = kIgnored, v.PSSetShader = kIgnored;
        v.ClearState = kIgnored;
      });
}

struct Device11 : Object {
  explicit Device11(uint32_t adapter);

  HRESULT open(HANDLE handle, bool nt, REFIID id, void** out) const {
    const Shared payload = Payload::open(handle, nt);
    if (!payload || payload->header->adapter != adapter ||
        (payload->header->kind != Kind::kTexture11 && payload->header->kind != Kind::kResource12)) {
      return E_INVALIDARG;
    }
    return (new Texture11(payload, pending))->give(id, out);
  }

  const uint32_t adapter;
  const Pending pending = std::make_shared<Pending::element_type>();
};

HRESULT createTexture11(ID3D11Device5* self, const D3D11_TEXTURE2D_DESC* d,
                        const D3D11_SUBRESOURCE_DATA*, ID3D11Texture2D** out) {
  const Device11& device = of<Device11>(self);
  const Shape shape{d->Width, d->Height, d->MipLevels, d->ArraySize, d->Format};
  const UINT sharing = d->MiscFlags & (kShared | kKeyed | kNtHandle);
  REQUIRE((sharing & (kShared | kKeyed)) != (kShared | kKeyed) && sharing != kNtHandle,
          "sharing needs exactly one of SHARED and SHARED_KEYEDMUTEX", E_INVALIDARG);
  REQUIRE(!sharing || d->Usage == D3D11_USAGE_DEFAULT, "a shared texture has default usage",
          E_INVALIDARG);
  if (!shape.texelBytes() || (sharing && (d->BindFlags & D3D11_BIND_DEPTH_STENCIL))) {
    return E_INVALIDARG;
  }
  const Shared payload = Payload::create({.kind = Kind::kTexture11,
                                          .adapter = device.adapter,
                                          .shape = shape,
                                          .bindFlags = d->BindFlags,
                                          .miscFlags = d->MiscFlags,
                                          .size = shape.size(),
                                          .keyed = (sharing & kKeyed) != 0});
  return (new Texture11(payload, device.pending, d->Usage == D3D11_USAGE_STAGING))->give(out);
}

Device11::Device11(uint32_t adapter) : adapter(adapter) {
  offer(
      {IID_ID3D11Device, IID_ID3D11Device1, IID_ID3D11Device5}, METHODS(ID3D11Device5) {
        v.CreateTexture2D = createTexture11;
        v.OpenSharedResource = [](auto* self, HANDLE handle, REFIID id, void** out) {
          return of<Device11>(self).open(handle, false, id, out);
        };
        v.OpenSharedResource1 = [](auto* self, HANDLE handle, REFIID id, void** out) {
          return of<Device11>(self).open(handle, true, id, out);
        };
        v.OpenSharedResourceByName = [](auto* self, auto* name, DWORD, REFIID id, void** out) {
          const HANDLE named = OpenFileMappingW(FILE_MAP_WRITE, FALSE, name);
          const HRESULT result = of<Device11>(self).open(named, true, id, out);
          CloseHandle(named);
          return result;
        };
        v.CreateFence = [](auto*, UINT64, auto, REFIID id, void** out) {
          return (new Fence11(Payload::create({Kind::kFence})))->give(id, out);
        };
        v.OpenSharedFence = [](auto*, HANDLE handle, REFIID id, void** out) {
          const Shared payload = Payload::open(handle, true);
          if (!payload || payload->header->kind != Kind::kFence) return E_INVALIDARG;
          return (new Fence11(payload))->give(id, out);
        };
        v.CreateRenderTargetView = [](auto*, auto* resource, auto*, auto** out) {
          const Texture11& texture = of<Texture11>(resource);
          REQUIRE(texture.header().bindFlags & D3D11_BIND_RENDER_TARGET,
                  "a render target view needs BIND_RENDER_TARGET", E_INVALIDARG);
          return (new Child(texture.payload))->give(out);
        };
        const auto child = [](auto... arguments) {
          return (new Child)->give(std::get<sizeof...(arguments) - 1>(std::tuple(arguments...)));
        };
        v.CreateQuery = child, v.CreateDepthStencilView = child, v.CreateRasterizerState = child;
        v.CreateVertexShader = child, v.CreatePixelShader = child, v.CreateInputLayout = child;
        v.CreateBuffer = child;
        v.CheckFormatSupport = [](auto*, auto, UINT* support) {
          return *support = D3D11_FORMAT_SUPPORT_RENDER_TARGET, S_OK;
        };
        v.GetFeatureLevel = [](auto*) { return D3D_FEATURE_LEVEL_11_1; };
        v.GetDeviceRemovedReason = kSucceeds;
      });
  offer(
      {IID_IDXGIDevice}, METHODS(IDXGIDevice) {
        v.GetAdapter = [](auto* self, auto** out) {
          return makeAdapter(of<Device11>(self).adapter)->give(out);
        };
      });
}

struct Blob : Object {
  Blob() {
    offer(
        {}, METHODS(ID3D10Blob) {
          v.GetBufferPointer = [](auto*) -> void* { return nullptr; };
          v.GetBufferSize = [](auto*) -> SIZE_T { return 0; };
        });
  }
};

}  // namespace

extern "C" HRESULT createDevice11(IDXGIAdapter* adapter, D3D_DRIVER_TYPE type, HMODULE, UINT,
                                  const D3D_FEATURE_LEVEL*, UINT, UINT, ID3D11Device** device,
                                  D3D_FEATURE_LEVEL*, ID3D11DeviceContext** context) {
  REQUIRE(!adapter == (type != D3D_DRIVER_TYPE_UNKNOWN),
          "an adapter goes with D3D_DRIVER_TYPE_UNKNOWN", E_INVALIDARG);
  auto* made = new Device11(adapterIndex(adapter));
  if (context) (new Context11(made->pending))->give(context);
  return made->give(device);
}

extern "C" HRESULT compileShader(void*, SIZE_T, void*, void*, void*, void*, void*, UINT, UINT,
                                 ID3DBlob** code, ID3DBlob**) {
  return (new Blob)->give(code);
}

}  // namespace stand_in
