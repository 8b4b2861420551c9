#include "trace/d3d9/device.h"

#include <tuple>

#include "os/win32_text.h"
#include "trace/hooks/windows/functions.h"

namespace texscope::trace::d3d9 {
namespace {

hooks::PointerMap<Device> devices;

void forget(const void* object, Device* device) {
  // Destroying a device waits for its work.
  device->context->noteIdle({"Release", nullptr});
  dxgi::reportDestroyed(device->id);
  const Lock lock;
  // Another thread may have made a new device at that address already.
  if (devices.find(object) == device) devices.erase(object);
  delete device;
}

// A Direct3D 9 device has no private data for a watcher to ride in.
ULONG release(Method<&IUnknown::Release> next, IUnknown* self) {
  Device* device = deviceOf(self);
  const ULONG left = next(self);
  if (device && left == 0 && !hooks::isExiting()) forget(self, device);
  return left;
}

uint32_t reportDevice(IDirect3D9* direct3d, UINT adapter) {
  events::Device device{.api = events::DeviceApi::D3d9};
  D3DADAPTER_IDENTIFIER9 identity;
  if (SUCCEEDED(direct3d->GetAdapterIdentifier(adapter, 0, &identity))) {
    device.name = os::narrow(os::widen(identity.Description, CP_ACP));
  }
  LUID luid;
  const auto extended = query<IDirect3D9Ex>(direct3d);
  const bool known = extended && SUCCEEDED(extended->GetAdapterLUID(adapter, &luid));
  return dxgi::reportDevice(device, known ? std::optional(luid) : std::nullopt);
}

void trackDevice(IDirect3D9* direct3d, UINT adapter, IDirect3DDevice9* object) {
  const InsideDriver inside;
  const uint32_t id = reportDevice(direct3d, adapter);
  const bool extended = query<IDirect3DDevice9Ex>(object).Get() == object;
  bool complete = hooks::hookMethods(object, {method<&IUnknown::Release, release>()});
  for (const auto hook : {hookResourceCreation, hookWork, hookWaits}) {
    complete &= hook(object, extended);
  }
  if (!complete) dxgi::reportUnseen(id, "the calls that the tracer could not hook");
  const Lock lock;
  const uint32_t queue = nextId();
  emitFact(events::Queue{.id = queue, .device = id, .name = "device"});
  devices.set(object, new Device{id, extended, std::make_shared<d3d11::Context>(id, queue)});
}

constexpr auto kCreateDevice = [](auto next, auto* self, UINT adapter, auto... rest) {
  if (!isProgramsCall()) return next(self, adapter, rest...);
  const HRESULT result = callRuntime(next, self, adapter, rest...);
  auto** made = std::get<sizeof...(rest) - 1>(std::tuple(rest...));
  if (SUCCEEDED(result) && made && *made) trackDevice(self, adapter, *made);
  return result;
};

void hookDirect3d(IDirect3D9* object) {
  if (!object || !isProgramsCall()) return;
  hooks::hookMethods(object, {method<&IDirect3D9::CreateDevice, kCreateDevice>()});
  if (const auto face = query<IDirect3D9Ex>(object)) {
    hooks::hookMethods(face.Get(), {method<&IDirect3D9Ex::CreateDeviceEx, kCreateDevice>()});
  }
}

// DXVK starts Vulkan in these, which must not count as the program's.
IDirect3D9* createPlain(hooks::Next<decltype(Direct3DCreate9)> next, UINT version) {
  IDirect3D9* made = callRuntime(next, version);
  hookDirect3d(made);
  return made;
}

constexpr auto kCreateExtended = [](auto next, auto... args) {
  const HRESULT result = callRuntime(next, args...);
  IDirect3D9Ex** made = std::get<IDirect3D9Ex**>(std::tuple(args...));
  if (SUCCEEDED(result) && made) hookDirect3d(*made);
  return result;
};

using CreateOn12 = HRESULT(UINT, void*, UINT, IDirect3D9Ex**);

const hooks::FunctionHooks kDeviceHooks("d3d9.dll",
                                        {TEXSCOPE_FUNCTION(Direct3DCreate9, createPlain),
                                         TEXSCOPE_FUNCTION(Direct3DCreate9Ex, kCreateExtended),
                                         TEXSCOPE_FUNCTION_AS("Direct3DCreate9On12Ex", CreateOn12,
                                                              kCreateExtended)});

}  // namespace

Device* deviceOf(const void* object) { return devices.find(object); }

}  // namespace texscope::trace::d3d9
