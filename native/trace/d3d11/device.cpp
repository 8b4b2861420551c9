#include "trace/d3d11/device.h"

#include <tuple>

#include "trace/d3d11/context.h"
#include "trace/d3d11/lifetime.h"
#include "trace/d3d11/resource.h"
#include "trace/d3d11/shaders.h"
#include "trace/d3d11/views.h"
#include "trace/dxgi/fence.h"
#include "trace/dxgi/swap_chain.h"
#include "trace/hooks/windows/functions.h"

namespace texscope::trace::d3d11 {
namespace {

hooks::PointerMap<Device> devices;

constexpr auto kCreateDeferredContext = [](auto next, auto* self, UINT flags, auto** out) {
  const Device* device = deviceOf(self);
  if (!device || !isProgramsCall()) return next(self, flags, out);
  const HRESULT result = callRuntime(next, self, flags, out);
  if (result == S_OK && out && *out) trackContext(*out, std::make_shared<Context>(device->id, 0));
  return result;
};

HRESULT shareFence(Method<&ID3D11Fence::CreateSharedHandle> next, ID3D11Fence* self,
                   const SECURITY_ATTRIBUTES* attributes, DWORD access, const WCHAR* name,
                   HANDLE* handle) {
  const uint32_t id = dxgi::idOfFence(self);
  if (!id || !isProgramsCall()) return next(self, attributes, access, name, handle);
  const HRESULT result = callRuntime(next, self, attributes, access, name, handle);
  if (SUCCEEDED(result)) {
    dxgi::reportExport(id, callSite("CreateSharedHandle"), {dxgi::kD3d12Fence, *handle, name});
  }
  return result;
}

void trackFence(void* object, uint32_t id) {
  const auto fence = query<ID3D11Fence>(static_cast<IUnknown*>(object));
  if (!fence) return dxgi::reportDestroyed(id);
  dxgi::trackFence(fence.Get(), id);
  hooks::hookMethods(fence.Get(), {method<&ID3D11Fence::CreateSharedHandle, shareFence>()});
}

HRESULT createFence(Method<&ID3D11Device5::CreateFence> next, ID3D11Device5* self, UINT64 value,
                    D3D11_FENCE_FLAG flags, REFIID kind, void** out) {
  const Device* device = deviceOf(self);
  if (!device || !out || !isProgramsCall()) return next(self, value, flags, kind, out);
  const HRESULT result = callRuntime(next, self, value, flags, kind, out);
  if (result == S_OK)
    trackFence(*out, dxgi::reportFence(device->id, callSite("CreateFence"), value));
  return result;
}

HRESULT openFence(Method<&ID3D11Device5::OpenSharedFence> next, ID3D11Device5* self, HANDLE handle,
                  REFIID kind, void** out) {
  const Device* device = deviceOf(self);
  if (!device || !out || !isProgramsCall()) return next(self, handle, kind, out);
  const uint32_t site = callSite("OpenSharedFence");
  const uint32_t id = dxgi::reportFenceOpening(device->id, site, handle);
  const HRESULT result = callRuntime(next, self, handle, kind, out);
  if (result == S_OK) {
    dxgi::reportOpened(id, site, {dxgi::kD3d12Fence, handle});
    trackFence(*out, id);
  } else {
    dxgi::reportFailure(id, result);
    dxgi::reportDestroyed(id);
  }
  return result;
}

HRESULT enqueueSetEvent(Method<&IDXGIDevice2::EnqueueSetEvent> next, IDXGIDevice2* self,
                        HANDLE event) {
  const Device* device = deviceOf(self);
  if (!device || !isProgramsCall()) return next(self, event);
  device->immediate->handOff({"EnqueueSetEvent", next.caller}, event);
  return callRuntime(next, self, event);
}

// Notes the address of one interface of a device, which need not be that of the others.
template <class Interface>
Interface* faceOf(ID3D11Device* object, std::vector<IUnknown*>& faces) {
  Interface* face = query<Interface>(object).Get();
  if (face) faces.push_back(face);
  return face;
}

// Returns whether every hook is in place.
bool hookDevice(ID3D11Device* object, std::vector<IUnknown*>& faces) {
  using hooks::hookMethods;
  bool complete =
      hookMethods(object, {method<&ID3D11Device::CreateDeferredContext, kCreateDeferredContext>()});
  if (auto* face = faceOf<ID3D11Device1>(object, faces)) {
    complete &= hookMethods(
        face, {method<&ID3D11Device1::CreateDeferredContext1, kCreateDeferredContext>()});
  }
  if (auto* face = faceOf<ID3D11Device2>(object, faces)) {
    complete &= hookMethods(
        face, {method<&ID3D11Device2::CreateDeferredContext2, kCreateDeferredContext>()});
  }
  if (auto* face = faceOf<ID3D11Device3>(object, faces)) {
    complete &= hookMethods(
        face, {method<&ID3D11Device3::CreateDeferredContext3, kCreateDeferredContext>()});
  }
  if (auto* face = faceOf<ID3D11Device5>(object, faces)) {
    complete &= hookMethods(face, {method<&ID3D11Device5::CreateFence, createFence>(),
                                   method<&ID3D11Device5::OpenSharedFence, openFence>()});
  }
  if (auto* face = faceOf<IDXGIDevice2>(object, faces)) {
    complete &= hookMethods(face, {method<&IDXGIDevice2::EnqueueSetEvent, enqueueSetEvent>()});
  }
  for (IUnknown* face : faces) complete &= hookReferences(face);
  complete &= hookResourceCreation(object);
  complete &= hookViewCreation(object);
  return hookShaderCreation(object) && complete;
}

// DXVK accepts some calls that Microsoft's runtime refuses.
const char* runtimeOf(ID3D11Device* object) {
  constexpr GUID kDxvkInterop = {
      0xe2ef5fa5, 0xdc21, 0x4af7, {0x90, 0xc4, 0xf6, 0x7e, 0xf6, 0xa0, 0x93, 0x23}};
  ComPtr<IUnknown> interop;
  object->QueryInterface(kDxvkInterop, reinterpret_cast<void**>(interop.GetAddressOf()));
  return interop ? "DXVK" : nullptr;
}

void trackDevice(ID3D11Device* object) {
  const InsideDriver inside;
  ComPtr<IDXGIAdapter> adapter;
  if (const auto face = query<IDXGIDevice>(object)) face->GetAdapter(adapter.GetAddressOf());
  if (adapter) dxgi::hookFactoryOf(adapter.Get());
  const uint32_t id =
      dxgi::reportDevice(events::DeviceApi::D3d11, adapter.Get(), runtimeOf(object));

  std::vector<IUnknown*> faces{object};
  const bool hooked = hookDevice(object, faces);
  auto* device = new Device{id};
  ComPtr<ID3D11DeviceContext> context;
  object->GetImmediateContext(context.GetAddressOf());
  {
    const Lock lock;
    const uint32_t queue = nextId();
    emitFact(events::Queue{.id = queue, .device = id, .name = "immediate context"});
    device->immediate = std::make_shared<Context>(
        id, queue, std::make_shared<Frames>(object, context.Get(), queue));
    for (const void* face : faces) devices.set(face, device);
  }
  finishAtExit(device->immediate->frames);
  if (!trackContext(context.Get(), device->immediate) || !hooked) {
    dxgi::reportUnseen(id, "the calls that the tracer could not hook");
  }
  dxgi::whenDestroyed(object, [device, faces] {
    // Destroying a device waits for its work.
    device->immediate->noteIdle({"Release", nullptr});
    dxgi::reportDestroyed(device->id);
    const Lock lock;
    for (const void* face : faces) devices.erase(face);
    delete device;
  });
}

// The program may ask for any of the device, the context and the swap chain, or for none.
constexpr auto kCreateDevice = [](auto next, auto... args) {
  if (!isProgramsCall()) return next(args...);
  const HRESULT result = callRuntime(next, args...);
  if (result != S_OK) return result;
  const std::tuple given(args...);
  ComPtr<ID3D11Device> device;
  if (ID3D11Device** made = std::get<ID3D11Device**>(given)) {
    device = *made;
  } else if (ID3D11DeviceContext** context = std::get<ID3D11DeviceContext**>(given)) {
    (*context)->GetDevice(device.GetAddressOf());
  }
  if constexpr ((std::is_same_v<decltype(args), IDXGISwapChain**> || ...)) {
    IDXGISwapChain** chain = std::get<IDXGISwapChain**>(given);
    if (chain && *chain) dxgi::hookSwapChain(*chain);
  }
  if (device) trackDevice(device.Get());
  return result;
};

using CreateDeviceOn12 = HRESULT(IUnknown*, UINT, const D3D_FEATURE_LEVEL*, UINT, IUnknown* const*,
                                 UINT, UINT, ID3D11Device**, ID3D11DeviceContext**,
                                 D3D_FEATURE_LEVEL*);

const hooks::FunctionHooks kDeviceHooks(
    "d3d11.dll", {TEXSCOPE_FUNCTION(D3D11CreateDevice, kCreateDevice),
                  TEXSCOPE_FUNCTION(D3D11CreateDeviceAndSwapChain, kCreateDevice),
                  TEXSCOPE_FUNCTION_AS("D3D11On12CreateDevice", CreateDeviceOn12, kCreateDevice)});

const dxgi::PresentListener kPresentFlushes([](IDXGISwapChain* chain, const char* call,
                                               const void* caller) {
  ComPtr<ID3D11Device> owner;
  chain->GetDevice(__uuidof(ID3D11Device), reinterpret_cast<void**>(owner.GetAddressOf()));
  if (const Device* device = deviceOf(owner.Get())) device->immediate->present({call, caller});
});

}  // namespace

const Device* deviceOf(const void* device) { return devices.find(device); }

}  // namespace texscope::trace::d3d11
