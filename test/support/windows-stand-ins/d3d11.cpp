#include "d3d11.h"

namespace stand_in {
namespace {

constexpr UINT kShared = D3D11_RESOURCE_MISC_SHARED, kKeyed = D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX,
               kNtHandle = D3D11_RESOURCE_MISC_SHARED_NTHANDLE;

void describeTexture(ID3D11Texture2D* self, D3D11_TEXTURE2D_DESC* description) {
  const Header& header = of<Texture11>(self).header();
  const Shape& s = header.shape;
  *description = {s.width, s.height, s.mips, s.layers, static_cast<DXGI_FORMAT>(s.dxgiFormat),
                  {1, 0}};
  if (of<Texture11>(self).staging) description->Usage = D3D11_USAGE_STAGING;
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

}  // namespace

Texture11::Texture11(Shared memory, Object& device, Pending pending, bool staging)
    : payload(memory), device(device), pending(pending), staging(staging) {
  InterlockedIncrement(&device.references);
  offer(
      {IID_ID3D11Texture2D, IID_ID3D11Resource}, METHODS(ID3D11Texture2D) {
        v.GetDesc = describeTexture;
        v.GetType = [](auto*, auto* type) { *type = D3D11_RESOURCE_DIMENSION_TEXTURE2D; };
        v.GetDevice = [](auto* self, ID3D11Device** out) {
          of<Texture11>(self).device.query(IID_ID3D11Device, reinterpret_cast<void**>(out));
        };
      });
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
          return payload->acquire(key, machineHas("hasty-mutex") ? 0 : timeoutMs);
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

Fence11::Fence11(Shared counter) : payload(counter) {
  offer(
      {IID_ID3D11Fence}, METHODS(ID3D11Fence) {
        v.GetCompletedValue = [](auto* self) -> UINT64 {
          return of<Fence11>(self).payload->header->counter;
        };
        v.SetEventOnCompletion = [](auto* self, UINT64 value, HANDLE event) {
          const Header& header = *of<Fence11>(self).payload->header;
          eventually([&] { return static_cast<UINT64>(header.counter) >= value; }, 60'000);
          return SetEvent(event), S_OK;
        };
        v.CreateSharedHandle = [](auto* self, auto*, DWORD access, auto* name, HANDLE* handle) {
          REQUIRE(access == GENERIC_ALL, "a fence is shared with GENERIC_ALL", E_INVALIDARG);
          *handle = of<Fence11>(self).payload->shareNt(name);
          return S_OK;
        };
      });
}

Query11::Query11(const D3D11_QUERY_DESC& description) : description(description) {
  offer(
      {IID_ID3D11Query}, METHODS(ID3D11Query) {
        v.GetDesc = [](auto* self, auto* out) { *out = of<Query11>(self).description; };
      });
}

namespace {

struct Device11 : Object {
  Device11(uint32_t adapter, bool debug);
  ~Device11() override { context->release(); }

  HRESULT open(HANDLE handle, bool nt, REFIID id, void** out) {
    const Shared payload = Payload::open(handle, nt);
    if (!payload || payload->header->adapter != adapter ||
        (payload->header->kind != Kind::kTexture11 && payload->header->kind != Kind::kResource12)) {
      return E_INVALIDARG;
    }
    // A buffer has no format. Neither it nor a volume is a 2D texture.
    const Shape& shape = payload->header->shape;
    if (!shape.dxgiFormat || shape.depth > 1) return E_NOINTERFACE;
    return (new Texture11(payload, *this, pending))->give(id, out);
  }

  const uint32_t adapter;
  const Pending pending = std::make_shared<Commands>();
  Object* const context;
};

template <UINT kBindFlag>
constexpr auto kCreateView = [](auto*, auto* resource, auto* description, auto** out) {
  const Texture11& texture = of<Texture11>(resource);
  const uint32_t format = texture.header().shape.dxgiFormat;
  REQUIRE(texture.header().bindFlags & kBindFlag, "a view needs its bind flag", E_INVALIDARG);
  REQUIRE(!description || description->Format == format ||
              (format == DXGI_FORMAT_B8G8R8A8_TYPELESS &&
               description->Format == DXGI_FORMAT_B8G8R8A8_UNORM),
          "only a typeless texture has views of another format", E_INVALIDARG);
  return (new Child(texture.payload))->give(out);
};

HRESULT createTexture11(ID3D11Device5* self, const D3D11_TEXTURE2D_DESC* d,
                        const D3D11_SUBRESOURCE_DATA*, ID3D11Texture2D** out) {
  Device11& device = of<Device11>(self);
  const Shape shape{d->Width, d->Height, d->MipLevels, d->ArraySize, d->Format};
  const UINT sharing = d->MiscFlags & (kShared | kKeyed | kNtHandle);
  REQUIRE((sharing & (kShared | kKeyed)) != (kShared | kKeyed) && sharing != kNtHandle,
          "sharing needs exactly one of SHARED and SHARED_KEYEDMUTEX", E_INVALIDARG);
  REQUIRE(!sharing || (d->Usage == D3D11_USAGE_DEFAULT && !d->CPUAccessFlags),
          "a shared texture has default usage and no CPU access", E_INVALIDARG);
  if (!shape.texelBytes() || (sharing && (d->BindFlags & D3D11_BIND_DEPTH_STENCIL))) {
    return E_INVALIDARG;
  }
  if (!out) return S_FALSE;
  const Shared payload = Payload::create({.kind = Kind::kTexture11,
                                          .adapter = device.adapter,
                                          .shape = shape,
                                          .bindFlags = d->BindFlags,
                                          .miscFlags = d->MiscFlags,
                                          .size = shape.size(),
                                          .keyed = (sharing & kKeyed) != 0});
  return (new Texture11(payload, device, device.pending, d->Usage == D3D11_USAGE_STAGING))
      ->give(out);
}

Device11::Device11(uint32_t adapter, bool debug)
    : adapter(adapter),
      context(makeContext11(pending,
                            debug ? ContextKind::kBehindDebugLayer : ContextKind::kImmediate)) {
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
        v.CreateRenderTargetView = kCreateView<D3D11_BIND_RENDER_TARGET>;
        v.CreateShaderResourceView = kCreateView<D3D11_BIND_SHADER_RESOURCE>;
        v.CreateUnorderedAccessView = kCreateView<D3D11_BIND_UNORDERED_ACCESS>;
        v.GetImmediateContext = [](auto* self, ID3D11DeviceContext** out) {
          of<Device11>(self).context->query(IID_ID3D11DeviceContext, reinterpret_cast<void**>(out));
        };
        v.CreateDeferredContext = [](auto*, UINT, ID3D11DeviceContext** out) {
          return makeContext11(std::make_shared<Commands>(), ContextKind::kDeferred)->give(out);
        };
        const auto child = [](auto... arguments) {
          return (new Child)->give(std::get<sizeof...(arguments) - 1>(std::tuple(arguments...)));
        };
        v.CreateQuery = [](auto*, auto* wanted, auto** out) {
          return (new Query11(*wanted))->give(out);
        };
        v.CreateDepthStencilView = child, v.CreateRasterizerState = child;
        v.CreateVertexShader = child, v.CreatePixelShader = child, v.CreateInputLayout = child;
        v.CreateBuffer = child, v.CreateComputeShader = child;
        v.CheckFormatSupport = [](auto*, auto, UINT* support) {
          return *support = D3D11_FORMAT_SUPPORT_RENDER_TARGET, S_OK;
        };
        v.CheckMultisampleQualityLevels = [](auto*, auto, UINT count, UINT* levels) {
          return *levels = count == 1, S_OK;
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

extern "C" HRESULT createDevice11(IDXGIAdapter* adapter, D3D_DRIVER_TYPE type, HMODULE, UINT flags,
                                  const D3D_FEATURE_LEVEL*, UINT, UINT, ID3D11Device** device,
                                  D3D_FEATURE_LEVEL*, ID3D11DeviceContext** context) {
  REQUIRE(!adapter == (type != D3D_DRIVER_TYPE_UNKNOWN),
          "an adapter goes with D3D_DRIVER_TYPE_UNKNOWN", E_INVALIDARG);
  auto* made = new Device11(adapterIndex(adapter), flags & D3D11_CREATE_DEVICE_DEBUG);
  if (context) made->context->query(IID_ID3D11DeviceContext, reinterpret_cast<void**>(context));
  return made->give(device);
}

extern "C" HRESULT compileShader(void*, SIZE_T, void*, void*, void*, void*, void*, UINT, UINT,
                                 ID3DBlob** code, ID3DBlob**) {
  return (new Blob)->give(code);
}

}  // namespace stand_in
