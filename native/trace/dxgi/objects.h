// What every version of Direct3D needs to follow the program's COM objects.
#pragma once

#include <dxgi1_2.h>
#include <wrl/client.h>

#include <functional>

#include "trace/dxgi/calls.h"
#include "trace/hooks/windows/methods.h"
#include "trace/hooks/windows/pointer_map.h"
#include "trace/runtime/stream.h"

namespace texscope::trace::dxgi {

using Microsoft::WRL::ComPtr;

// False while the runtime calls its own methods, when there is no hub, and as the process ends.
bool isProgramsCall();

// Calls the runtime. What it does meanwhile, in Direct3D or in Vulkan, is not the program's doing.
template <class Next, class... Args>
auto callRuntime(const Next& next, Args... args) {
  const InsideDriver inside;
  return next(args...);
}

// Null if the object lacks the interface.
template <class Interface>
ComPtr<Interface> query(IUnknown* object) {
  ComPtr<Interface> found;
  object->QueryInterface(__uuidof(Interface), reinterpret_cast<void**>(found.GetAddressOf()));
  return found;
}

// The same address for every interface of one object.
inline const void* identityOf(IUnknown* object) { return query<IUnknown>(object).Get(); }

inline constexpr GUID kWatcherId = {
    0x7e5c09d1, 0x3b2a, 0x4f6e, {0x9a, 0x41, 0x5d, 0x0c, 0x8e, 0x72, 0xb3, 0x16}};

// An object that calls `last` at its last release, unless the process is ending.
ComPtr<IUnknown> makeWatcher(std::function<void()> last);

// Calls `forget` as the object is destroyed, before its address can be reused. The watcher rides in
// the object's private data, so the object's own reference count does not change. If the object
// takes no private data, `forget` is called at once and the result is false.
template <class Object>
bool whenDestroyed(Object* object, std::function<void()> forget) {
  return SUCCEEDED(object->SetPrivateDataInterface(kWatcherId, makeWatcher(forget).Get()));
}

// Reports a device on this adapter, which may be null, and returns its id.
uint32_t reportDevice(events::DeviceApi api, IDXGIAdapter* adapter, const char* driver = nullptr);
// The same where there is no DXGI adapter to ask.
uint32_t reportDevice(events::Device device, std::optional<LUID> luid);

// Reports the debug name of object `id`, if that is what a call of SetPrivateData sets.
void reportName(uint32_t id, const GUID& key, UINT size, const void* data);

// Says that some uses of a device or a resource cannot be traced. `reason` continues "Not seen:".
void reportUnseen(uint32_t id, const char* reason);

// Such a reason if the program has loaded a compute API, which may use any resource. Else null.
const char* unseenComputeUse();

}  // namespace texscope::trace::dxgi
