#include "trace/d3d12/resource.h"

#include <algorithm>

#include "os/win32_text.h"
#include "trace/d3d12/newer_interfaces.h"

namespace texscope::trace::d3d12 {
namespace {

using Dimension = events::Direct3dResourceDimension;

// ---- Names

// 0 for an object that is not shared.
uint32_t idToName(const void* object) {
  if (const Resource* shared = sharedResources.ofProgram(object)) return shared->id;
  const Heap* heap = sharedHeaps.ofProgram(object);
  return heap ? heap->memory : 0;
}

HRESULT setName(Method<&ID3D12Object::SetName> next, ID3D12Object* self, const WCHAR* name) {
  constexpr size_t kMaxLength = 256;
  const uint32_t id = name ? idToName(self) : 0;
  if (!id) return next(self, name);
  const std::string text = os::narrow({name, wcsnlen(name, kMaxLength)});
  {
    const Lock lock;
    emitFact(events::Name{.id = id, .name = text});
  }
  return callRuntime(next, self, name);
}

HRESULT setPrivateData(Method<&ID3D12Object::SetPrivateData> next, ID3D12Object* self, REFGUID key,
                       UINT size, const void* data) {
  if (const uint32_t id = idToName(self)) dxgi::reportName(id, key, size, data);
  return next(self, key, size, data);
}

void hookNames(ID3D12Object* object) {
  hooks::hookMethods(object, {method<&ID3D12Object::SetName, setName>(),
                              method<&ID3D12Object::SetPrivateData, setPrivateData>()});
}

// What may read or write the resource without a call that is traced.
const char* unseenUserOf(const events::Direct3dResource& description) {
  if (description.dimension == Dimension::Buffer) return "its use by its GPU address";
  if (GetModuleHandleW(L"d3d11on12.dll")) return "what Direct3D 11 on 12 does";
  return dxgi::unseenComputeUse();
}

// ---- Creating

uint32_t reportMemory(const Device& device, uint32_t site, const events::Direct3d12Heap& heap,
                      std::optional<uint64_t> size = {}) {
  const Lock lock;
  const uint32_t id = nextId();
  emitFact(
      events::Memory{.id = id, .device = device.id, .site = site, .size = size, .d3d12 = heap});
  return id;
}

events::Direct3d12Heap describeHeap(const D3D12_HEAP_PROPERTIES& properties, UINT flags) {
  return {static_cast<uint32_t>(properties.Type), flags};
}

constexpr auto kCreateCommitted =
    [](auto next, ID3D12Device* self, const D3D12_HEAP_PROPERTIES* properties,
       D3D12_HEAP_FLAGS flags, const D3D12_RESOURCE_DESC* given, auto... rest) {
      constexpr const char* kCall = "CreateCommittedResource";
      const bool shares = (flags & D3D12_HEAP_FLAG_SHARED) && properties && given && outOf(rest...);
      Device* device = shares ? devices.ofProgram(self) : nullptr;
      if (!device) return next(self, properties, flags, given, rest...);
      const HRESULT result = callRuntime(next, self, properties, flags, given, rest...);
      const events::Direct3d12Heap heap = describeHeap(*properties, flags);
      if (const auto made = madeAs<ID3D12Resource>(result, outOf(rest...))) {
        const uint32_t site = callSite(kCall);
        trackResource(*device, made.Get(), reportMemory(*device, site, heap), site);
      } else {
        dxgi::reportCall({.device = device->id,
                          .action = events::Direct3dCallAction::Create,
                          .resource = describe(*given),
                          .d3d12 = Arguments{.object = Kind::Resource, .heap = heap}},
                         kCall, result);
      }
      return result;
    };

constexpr auto kCreateHeap = [](auto next, ID3D12Device* self, const D3D12_HEAP_DESC* given,
                                auto... rest) {
  const bool shares = given && (given->Flags & D3D12_HEAP_FLAG_SHARED) && outOf(rest...);
  const Device* device = shares ? devices.ofProgram(self) : nullptr;
  if (!device) return next(self, given, rest...);
  const HRESULT result = callRuntime(next, self, given, rest...);
  const events::Direct3d12Heap heap = describeHeap(given->Properties, given->Flags);
  if (const auto made = madeAs<ID3D12Heap>(result, outOf(rest...))) {
    trackHeap(made.Get(), reportMemory(*device, callSite("CreateHeap"), heap, given->SizeInBytes));
  } else {
    dxgi::reportCall({.device = device->id,
                      .action = events::Direct3dCallAction::Create,
                      .d3d12 = Arguments{.object = Kind::Heap, .heap = heap}},
                     "CreateHeap", result);
  }
  return result;
};

constexpr auto kCreatePlaced = [](auto next, ID3D12Device* self, ID3D12Heap* object, UINT64 offset,
                                  const D3D12_RESOURCE_DESC* given, auto... rest) {
  constexpr const char* kCall = "CreatePlacedResource";
  const Heap* heap = given && outOf(rest...) ? sharedHeaps.find(object) : nullptr;
  Device* device = heap ? devices.ofProgram(self) : nullptr;
  if (!device) return next(self, object, offset, given, rest...);
  const HRESULT result = callRuntime(next, self, object, offset, given, rest...);
  if (const auto made = madeAs<ID3D12Resource>(result, outOf(rest...))) {
    trackResource(*device, made.Get(), heap->memory, callSite(kCall), offset);
    return result;
  }
  const D3D12_RESOURCE_ALLOCATION_INFO needs = self->GetResourceAllocationInfo(0, 1, given);
  const events::Direct3dCallD3d12Placement placement{offset, needs.SizeInBytes, needs.Alignment,
                                                     object->GetDesc().SizeInBytes};
  dxgi::reportCall({.device = device->id,
                    .memory = heap->memory,
                    .action = events::Direct3dCallAction::Create,
                    .resource = describe(*given),
                    .d3d12 = Arguments{.object = Kind::PlacedResource, .placement = placement}},
                   kCall, result);
  return result;
};

}  // namespace

events::Direct3dResource describe(const D3D12_RESOURCE_DESC& given) {
  const auto dimension = static_cast<Dimension>(std::clamp<int>(given.Dimension, 1, 4) - 1);
  const uint32_t slices = given.DepthOrArraySize;
  const bool isVolume = dimension == Dimension::Texture3d;
  return {.dimension = dimension,
          .width = static_cast<uint32_t>(std::min<UINT64>(given.Width, UINT32_MAX)),
          .height = given.Height,
          .depth = isVolume ? slices : 1,
          .mips = given.MipLevels,
          .layers = isVolume ? 1 : slices,
          .samples = given.SampleDesc.Count,
          .format = static_cast<uint32_t>(given.Format),
          .d3d12 = events::Direct3d12Flags{static_cast<uint32_t>(given.Flags)}};
}

uint32_t trackResource(Device& device, ID3D12Resource* object, uint32_t memory, uint32_t site,
                       std::optional<uint64_t> offset) {
  const InsideDriver inside;
  const events::Direct3dResource description = describe(object->GetDesc());
  const uint32_t id =
      dxgi::reportResource(device.id, site, memory, description, offset.value_or(0));
  if (const char* user = unseenUserOf(description)) dxgi::reportUnseen(id, user);
  hookNames(object);
  const bool placed = offset.has_value();
  sharedResources.keep(object,
                       std::shared_ptr<Resource>(new Resource{memory, id, placed, description}),
                       [owner = device.shared_from_this(), memory, id, placed] {
                         owner->descriptors.forget(id);
                         dxgi::reportDestroyed(id);
                         if (!placed) dxgi::reportDestroyed(memory, callSite("Release"));
                       });
  return id;
}

void trackHeap(ID3D12Heap* object, uint32_t memory) {
  const InsideDriver inside;
  hookNames(object);
  sharedHeaps.keep(object, std::make_shared<Heap>(Heap{memory}),
                   [memory] { dxgi::reportDestroyed(memory, callSite("Release")); });
}

bool hookResourceCreation(ID3D12Device* device) {
  using namespace newer;
  bool complete = hooks::hookMethods(
      device, {method<&ID3D12Device::CreateCommittedResource, kCreateCommitted>(),
               method<&ID3D12Device::CreateHeap, kCreateHeap>(),
               method<&ID3D12Device::CreatePlacedResource, kCreatePlaced>()});
  complete &= hookIfOffered(
      device, kDevice4,
      {CreateCommittedResource1::hook<kCreateCommitted>(), CreateHeap1::hook<kCreateHeap>()});
  complete &= hookIfOffered(device, kDevice8,
                            {CreateCommittedResource2::hook<kCreateCommitted>(),
                             CreatePlacedResource1::hook<kCreatePlaced>()});
  complete &= hookIfOffered(device, kDevice10,
                            {CreateCommittedResource3::hook<kCreateCommitted>(),
                             CreatePlacedResource2::hook<kCreatePlaced>()});
  return complete;
}

}  // namespace texscope::trace::d3d12
