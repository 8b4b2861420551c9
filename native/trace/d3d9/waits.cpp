// The calls that send a Direct3D 9 device's work to the GPU, or wait for its end.
#include "trace/d3d9/device.h"

namespace texscope::trace::d3d9 {
namespace {

using Dev = IDirect3DDevice9;

// For a query, a surface or a swap chain.
template <class Child>
Device* ownerOf(Child* child) {
  if (!isProgramsCall()) return nullptr;
  ComPtr<Dev> owner;
  child->GetDevice(owner.GetAddressOf());
  return deviceOf(owner.Get());
}

Device* ownerOf(Dev* object) { return programsDevice(object); }
Device* ownerOf(IDirect3DDevice9Ex* object) { return programsDevice(object); }

template <dxgi::Name kName>
constexpr auto kPresent = [](auto next, auto* self, auto... args) {
  if (Device* device = ownerOf(self)) device->context->present({kName.text, next.caller});
  return callRuntime(next, self, args...);
};

constexpr auto kGiveSwapChain = [](auto next, Dev* self, auto which, IDirect3DSwapChain9** out) {
  const HRESULT result = callRuntime(next, self, which, out);
  if (SUCCEEDED(result) && programsDevice(self)) {
    hooks::hookMethods(*out, {method<&IDirect3DSwapChain9::Present, kPresent<"Present">>()});
  }
  return result;
};

HRESULT issue(Method<&IDirect3DQuery9::Issue> next, IDirect3DQuery9* self, DWORD flags) {
  Device* device = flags & D3DISSUE_END ? ownerOf(self) : nullptr;
  if (device) device->context->endQuery({"Issue", next.caller}, self);
  return next(self, flags);
}

HRESULT getData(Method<&IDirect3DQuery9::GetData> next, IDirect3DQuery9* self, void* data,
                DWORD size, DWORD flags) {
  const Call call{"GetData", next.caller};
  Device* device = ownerOf(self);
  if (device && (flags & D3DGETDATA_FLUSH)) device->context->flush(call);
  const HRESULT result = next(self, data, size, flags);
  if (device && result == S_OK) device->context->noteQueryDone(call, self);
  return result;
}

HRESULT createQuery(Method<&Dev::CreateQuery> next, Dev* self, D3DQUERYTYPE type,
                    IDirect3DQuery9** out) {
  const HRESULT result = next(self, type, out);
  if (SUCCEEDED(result) && out && *out && !hooks::isHooked(*out) && programsDevice(self)) {
    hooks::hookMethods(*out, {method<&IDirect3DQuery9::Issue, issue>(),
                              method<&IDirect3DQuery9::GetData, getData>()});
  }
  return result;
}

HRESULT lockRect(Method<&IDirect3DSurface9::LockRect> next, IDirect3DSurface9* self,
                 D3DLOCKED_RECT* locked, const RECT* part, DWORD flags) {
  const HRESULT result = next(self, locked, part, flags);
  Device* device = ownerOf(self);
  // Surfaces in system memory may be of the same class, and locking one waits for nothing.
  D3DSURFACE_DESC description;
  if (!device || FAILED(self->GetDesc(&description)) || description.Pool != D3DPOOL_DEFAULT) {
    return result;
  }
  const Call call{"LockRect", next.caller};
  if (SUCCEEDED(result)) device->context->noteIdle(call);
  if (result == D3DERR_WASSTILLDRAWING) device->context->flush(call);
  return result;
}

}  // namespace

void hookLocks(IDirect3DSurface9* surface) {
  hooks::hookMethods(surface, {method<&IDirect3DSurface9::LockRect, lockRect>()});
}

bool hookWaits(Dev* object, bool extended) {
  using hooks::hookMethods;
  // A driver may start the work at EndScene, so a write before it is not known to be still queued.
  return hookMethods(object, {method<&Dev::EndScene, kPresent<"EndScene">>(),
                              method<&Dev::Present, kPresent<"Present">>(),
                              method<&Dev::GetSwapChain, kGiveSwapChain>(),
                              method<&Dev::CreateAdditionalSwapChain, kGiveSwapChain>(),
                              method<&Dev::CreateQuery, createQuery>()}) &&
         (!extended ||
          hookMethods(object, {method<&IDirect3DDevice9Ex::PresentEx, kPresent<"PresentEx">>()}));
}

}  // namespace texscope::trace::d3d9
