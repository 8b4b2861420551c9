// Making and opening the NT handles of resources, heaps and fences.
#include "os/win32_text.h"
#include "trace/d3d12/newer_interfaces.h"
#include "trace/d3d12/queue.h"
#include "trace/d3d12/resource.h"

namespace texscope::trace::d3d12 {
namespace {

void reportHandle(Device& device, ID3D12DeviceChild* object, HANDLE handle, const WCHAR* name) {
  const uint32_t site = callSite("CreateSharedHandle");
  if (const auto resource = query<ID3D12Resource>(object)) {
    if (!sharedResources.find(resource.Get())) {
      // It came from a call that is not hooked, as a swap chain's buffer does.
      const uint32_t memory = dxgi::reportAllocation(device.id, site);
      dxgi::reportUnseen(trackResource(device, resource.Get(), memory, site),
                         "its views and uses from before its handle was made");
    }
    if (const Resource* shared = sharedResources.find(resource.Get())) {
      dxgi::reportExport(shared->memory, site, {dxgi::kD3d12Resource, handle, name});
    }
  } else if (const Heap* heap = sharedHeaps.find(query<ID3D12Heap>(object).Get())) {
    dxgi::reportExport(heap->memory, site, {dxgi::kD3d12Heap, handle, name});
  } else if (const uint32_t id = dxgi::idOfFence(query<ID3D12Fence>(object).Get())) {
    dxgi::reportExport(id, site, {dxgi::kD3d12Fence, handle, name});
  }
}

void reportNoHandle(const Device& device, ID3D12DeviceChild* object, DWORD access, HRESULT result) {
  events::Direct3dCall refused{.device = device.id, .action = events::Direct3dCallAction::NtHandle};
  Kind kind = Kind::Fence;
  if (const auto resource = query<ID3D12Resource>(object)) {
    const Resource* shared = sharedResources.find(resource.Get());
    kind = shared && shared->placed ? Kind::PlacedResource : Kind::Resource;
    refused.resource = describe(resource->GetDesc());
    if (shared) refused.memory = shared->memory;
  } else if (const auto heap = query<ID3D12Heap>(object)) {
    kind = Kind::Heap;
    if (const Heap* shared = sharedHeaps.find(heap.Get())) refused.memory = shared->memory;
  } else if (!query<ID3D12Fence>(object)) {
    return;
  }
  refused.d3d12 = Arguments{.object = kind, .access = static_cast<uint32_t>(access)};
  dxgi::reportCall(refused, "CreateSharedHandle", result);
}

HRESULT createSharedHandle(Method<&ID3D12Device::CreateSharedHandle> next, ID3D12Device* self,
                           ID3D12DeviceChild* object, const SECURITY_ATTRIBUTES* attributes,
                           DWORD access, const WCHAR* name, HANDLE* handle) {
  Device* device = object && handle ? devices.ofProgram(self) : nullptr;
  if (!device) return next(self, object, attributes, access, name, handle);
  const HRESULT result = callRuntime(next, self, object, attributes, access, name, handle);
  if (SUCCEEDED(result)) {
    reportHandle(*device, object, *handle, name);
  } else {
    reportNoHandle(*device, object, access, result);
  }
  return result;
}

void reportNotOpened(const Device& device, uint32_t site, HANDLE handle, REFIID kind,
                     HRESULT result) {
  if (kind == __uuidof(ID3D12Fence) || kind == newer::kFence1) {
    const uint32_t id = dxgi::reportFenceOpening(device.id, site, handle);
    dxgi::reportFailure(id, result);
    dxgi::reportDestroyed(id);
  } else {
    const uint32_t type = kind == __uuidof(ID3D12Heap) ? dxgi::kD3d12Heap : dxgi::kD3d12Resource;
    dxgi::reportFailure(dxgi::reportOpening(device.id, site, {type, handle}), result);
  }
}

// Only the result tells what the handle was, so this opening is reported after its call.
HRESULT openSharedHandle(Method<&ID3D12Device::OpenSharedHandle> next, ID3D12Device* self,
                         HANDLE handle, REFIID kind, void** out) {
  Device* device = out ? devices.ofProgram(self) : nullptr;
  if (!device) return next(self, handle, kind, out);
  const HRESULT result = callRuntime(next, self, handle, kind, out);
  const uint32_t site = callSite("OpenSharedHandle");
  const auto reportMemoryOf = [&](uint32_t type) {
    const uint32_t memory = dxgi::reportOpening(device->id, site, {type, handle});
    dxgi::reportOpened(memory, site, {type, handle});
    return memory;
  };
  if (const auto resource = madeAs<ID3D12Resource>(result, out)) {
    // Only NT handles are documented, but a runtime may accept a KMT one.
    const bool isKmt = HandleToULong(handle) & 0xc0000000;
    const uint32_t memory = reportMemoryOf(isKmt ? dxgi::kD3d11TextureKmt : dxgi::kD3d12Resource);
    trackResource(*device, resource.Get(), memory, site);
  } else if (const auto heap = madeAs<ID3D12Heap>(result, out)) {
    trackHeap(heap.Get(), reportMemoryOf(dxgi::kD3d12Heap));
  } else if (const auto fence = madeAs<ID3D12Fence>(result, out)) {
    const uint32_t id = dxgi::reportFenceOpening(device->id, site, handle);
    dxgi::reportOpened(id, site, {dxgi::kD3d12Fence, handle});
    trackFence(fence.Get(), id);
  } else if (FAILED(result)) {
    reportNotOpened(*device, site, handle, kind, result);
  }
  return result;
}

// It gives only a handle. A success is reported too, since a program may ask until the name exists.
HRESULT openByName(Method<&ID3D12Device::OpenSharedHandleByName> next, ID3D12Device* self,
                   const WCHAR* name, DWORD access, HANDLE* handle) {
  const Device* device = name && handle ? devices.ofProgram(self) : nullptr;
  if (!device) return next(self, name, access, handle);
  const HRESULT result = callRuntime(next, self, name, access, handle);
  dxgi::reportCall({.device = device->id,
                    .action = events::Direct3dCallAction::FindName,
                    .d3d12 = Arguments{.access = static_cast<uint32_t>(access),
                                       .name = os::narrow({name, wcsnlen(name, MAX_PATH)})}},
                   "OpenSharedHandleByName", result);
  return result;
}

}  // namespace

bool hookHandles(ID3D12Device* device) {
  return hooks::hookMethods(device,
                            {method<&ID3D12Device::CreateSharedHandle, createSharedHandle>(),
                             method<&ID3D12Device::OpenSharedHandle, openSharedHandle>(),
                             method<&ID3D12Device::OpenSharedHandleByName, openByName>()});
}

}  // namespace texscope::trace::d3d12
