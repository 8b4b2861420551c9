#include "com.h"

namespace stand_in {
namespace {

struct SwapChain : Object {
  explicit SwapChain(ID3D11Texture2D* back) : back(back) {
    offer(
        {IID_IDXGISwapChain1}, METHODS(IDXGISwapChain1) {
          v.GetBuffer = [](auto* self, UINT, REFIID id, void** out) {
            return of(of<SwapChain>(self).back).query(id, out);
          };
          v.GetDevice = [](auto* self, REFIID id, void** out) {
            ID3D11Device* device = of<SwapChain>(self).device();
            return device->lpVtbl->QueryInterface(device, id, out);
          };
          v.Present = [](auto* self, UINT, UINT) {
            ID3D11Device* device = of<SwapChain>(self).device();
            ID3D11DeviceContext* context;
            device->lpVtbl->GetImmediateContext(device, &context);
            context->lpVtbl->Flush(context);
            return context->lpVtbl->Release(context), S_OK;
          };
        });
  }
  ~SwapChain() override { back->lpVtbl->Release(back); }

  // The back buffer keeps it alive.
  ID3D11Device* device() const {
    ID3D11Device* found;
    back->lpVtbl->GetDevice(back, &found);
    found->lpVtbl->Release(found);
    return found;
  }

  ID3D11Texture2D* const back;
};

HRESULT createCompositionChain(IDXGIFactory2*, IUnknown* owner, const DXGI_SWAP_CHAIN_DESC1* d,
                               IDXGIOutput*, IDXGISwapChain1** out) {
  REQUIRE(d->SwapEffect == DXGI_SWAP_EFFECT_FLIP_SEQUENTIAL && d->Scaling == DXGI_SCALING_STRETCH &&
              d->BufferCount >= 2 && d->SampleDesc.Count == 1 && d->Width && d->Height,
          "a composition swap chain flips two or more stretched buffers of a stated size",
          DXGI_ERROR_INVALID_CALL);
  auto* device = reinterpret_cast<ID3D11Device*>(owner);
  const D3D11_TEXTURE2D_DESC buffer{d->Width, d->Height, 1, 1, d->Format, d->SampleDesc};
  ID3D11Texture2D* back;
  const HRESULT result = device->lpVtbl->CreateTexture2D(device, &buffer, nullptr, &back);
  return FAILED(result) ? result : (new SwapChain(back))->give(out);
}

struct Factory : Object {
  Factory() {
    offer(
        {IID_IDXGIFactory, IID_IDXGIFactory1, IID_IDXGIFactory2}, METHODS(IDXGIFactory2) {
          v.EnumAdapters1 = [](auto*, UINT index, IDXGIAdapter1** out) {
            return index > machineHas("two-adapters") ? DXGI_ERROR_NOT_FOUND
                                                      : makeAdapter(index)->give(out);
          };
          v.GetSharedResourceAdapterLuid = [](auto*, HANDLE handle, LUID* luid) {
            const Shared payload = Payload::open(handle, true);
            if (payload) *luid = luidOf(payload->header->adapter);
            return payload ? S_OK : E_INVALIDARG;
          };
          v.CreateSwapChainForComposition = createCompositionChain;
        });
  }
};

struct Adapter : Object {
  explicit Adapter(uint32_t index) : index(index) {
    offer(
        {IID_IDXGIAdapter, IID_IDXGIAdapter1}, METHODS(IDXGIAdapter1) {
          v.GetDesc1 = [](auto* self, DXGI_ADAPTER_DESC1* description) {
            const uint32_t index = of<Adapter>(self).index;
            *description = {};
            lstrcpyW(description->Description, index ? L"Second stand-in" : L"Stand-in");
            description->AdapterLuid = luidOf(index);
            return S_OK;
          };
          v.CheckInterfaceSupport = [](auto...) { return DXGI_ERROR_UNSUPPORTED; };
          v.GetParent = [](auto*, REFIID id, void** out) { return (new Factory)->give(id, out); };
        });
  }

  const uint32_t index;
};

}  // namespace

Object* makeAdapter(uint32_t index) { return new Adapter(index); }

// Asked through COM, since the adapter comes from the copy of this library that is dxgi.dll.
uint32_t adapterIndex(void* object) {
  auto* adapter = static_cast<IDXGIAdapter1*>(object);
  DXGI_ADAPTER_DESC1 description{.AdapterLuid = luidOf(0)};
  if (adapter) adapter->lpVtbl->GetDesc1(adapter, &description);
  return description.AdapterLuid.LowPart - luidOf(0).LowPart;
}

extern "C" HRESULT createFactory(REFIID id, void** out) {
  watchClosing();
  return (new Factory)->give(id, out);
}

}  // namespace stand_in
