#include "trace/d3d12/device.h"

#include "trace/d3d12/newer_interfaces.h"
#include "trace/hooks/windows/functions.h"

namespace texscope::trace::d3d12 {
namespace {

void trackDevice(ID3D12Device* object, IUnknown* adapter) {
  const InsideDriver inside;
  const auto device = std::make_shared<Device>();
  const auto named = adapter ? query<IDXGIAdapter>(adapter) : nullptr;
  device->id =
      named ? dxgi::reportDevice(events::DeviceApi::D3d12, named.Get())
            : dxgi::reportDevice({.api = events::DeviceApi::D3d12}, object->GetAdapterLuid());
  device->descriptors.measure(object);
  bool complete = true;
  for (const auto hook : {hookResourceCreation, hookHandles, hookDescriptors,
                          hookRootSignatureCreation, hookListCreation, hookQueuesAndFences}) {
    complete &= hook(object);
  }
  if (!complete) dxgi::reportUnseen(device->id, "the calls that the tracer could not hook");
  devices.keep(object, device, [id = device->id] { dxgi::reportDestroyed(id); });
}

// For D3D12CreateDevice, and for a device factory's CreateDevice.
constexpr auto kCreateDevice = [](auto next, auto... args) {
  if (!isProgramsCall()) return next(args...);
  const HRESULT result = callRuntime(next, args...);
  const auto device = madeAs<ID3D12Device>(result, outOf(args...));
  if (device && !devices.find(device.Get())) {
    trackDevice(device.Get(), std::get<sizeof...(args) - 4>(std::tuple(args...)));
  }
  return result;
};

void hookFactory(IUnknown* object);

// The Agility SDK's two ways to a device factory: D3D12GetInterface, and CreateDeviceFactory.
constexpr auto kGetInterface = [](auto next, auto... args) {
  if (!isProgramsCall()) return next(args...);
  const HRESULT result = callRuntime(next, args...);
  if (const auto made = madeAs<IUnknown>(result, outOf(args...))) hookFactory(made.Get());
  return result;
};

void hookFactory(IUnknown* object) {
  if (IUnknown* face = newer::faceOf(object, newer::kSdkConfiguration1)) {
    hooks::hookMethods(face, {newer::CreateDeviceFactory::hook<kGetInterface>()});
  }
  if (IUnknown* face = newer::faceOf(object, newer::kDeviceFactory)) {
    hooks::hookMethods(face, {newer::CreateDevice::hook<kCreateDevice>()});
  }
}

const hooks::FunctionHooks kDeviceHooks(
    "d3d12.dll",
    {TEXSCOPE_FUNCTION(D3D12CreateDevice, kCreateDevice),
     TEXSCOPE_FUNCTION_AS("D3D12GetInterface", HRESULT(REFCLSID, REFIID, void**), kGetInterface)});

}  // namespace
}  // namespace texscope::trace::d3d12
