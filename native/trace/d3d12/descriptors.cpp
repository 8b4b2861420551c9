#include "trace/d3d12/descriptors.h"

#include <algorithm>

#include "trace/d3d12/resource.h"
#include "trace/dxgi/parts.h"

namespace texscope::trace::d3d12 {
namespace {

using CpuHandle = D3D12_CPU_DESCRIPTOR_HANDLE;

struct ViewKind {
  D3D12_DESCRIPTOR_HEAP_TYPE heap;
  bool writable;
  // The values of its ViewDimension.
  int texture2d, texture2dArray;
};

constexpr ViewKind kindOf(const D3D12_SHADER_RESOURCE_VIEW_DESC*) {
  return {D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, false, D3D12_SRV_DIMENSION_TEXTURE2D,
          D3D12_SRV_DIMENSION_TEXTURE2DARRAY};
}
constexpr ViewKind kindOf(const D3D12_UNORDERED_ACCESS_VIEW_DESC*) {
  return {D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV, true, D3D12_UAV_DIMENSION_TEXTURE2D,
          D3D12_UAV_DIMENSION_TEXTURE2DARRAY};
}
constexpr ViewKind kindOf(const D3D12_RENDER_TARGET_VIEW_DESC*) {
  return {D3D12_DESCRIPTOR_HEAP_TYPE_RTV, true, D3D12_RTV_DIMENSION_TEXTURE2D,
          D3D12_RTV_DIMENSION_TEXTURE2DARRAY};
}
constexpr ViewKind kindOf(const D3D12_DEPTH_STENCIL_VIEW_DESC* given) {
  return {D3D12_DESCRIPTOR_HEAP_TYPE_DSV,
          !given || !(static_cast<UINT>(given->Flags) & D3D12_DSV_FLAG_READ_ONLY_DEPTH),
          D3D12_DSV_DIMENSION_TEXTURE2D, D3D12_DSV_DIMENSION_TEXTURE2DARRAY};
}

template <class Given>
void noteView(ID3D12Device* self, ID3D12Resource* object, const Given* given, CpuHandle at) {
  Device* device = devices.find(self);
  if (!device) return;
  const ViewKind kind = kindOf(given);
  DescriptorMap::Found views;
  if (const Resource* shared = sharedResources.ofProgram(object)) {
    const auto range =
        dxgi::rangeOfView(shared->description, given, kind.texture2d, kind.texture2dArray);
    views.push_back({0, {shared->id, range, kind.writable}});
  }
  device->descriptors[kind.heap].replace(at.ptr, 1, views);
}

constexpr auto kCreateView = [](auto next, ID3D12Device* self, ID3D12Resource* object,
                                const auto* given, CpuHandle at) {
  noteView(self, object, given, at);
  next(self, object, given, at);
};

void createUnorderedView(Method<&ID3D12Device::CreateUnorderedAccessView> next, ID3D12Device* self,
                         ID3D12Resource* object, ID3D12Resource* counter,
                         const D3D12_UNORDERED_ACCESS_VIEW_DESC* given, CpuHandle at) {
  const Resource* shared = sharedResources.ofProgram(object);
  if (shared && !shared->hasUnorderedView.exchange(true)) {
    dxgi::reportUnseen(shared->id, "writes through descriptors that are set after recording");
  }
  noteView(self, object, given, at);
  next(self, object, counter, given, at);
}

void createConstantView(Method<&ID3D12Device::CreateConstantBufferView> next, ID3D12Device* self,
                        const D3D12_CONSTANT_BUFFER_VIEW_DESC* given, CpuHandle at) {
  if (Device* device = devices.find(self)) {
    device->descriptors[D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV].replace(at.ptr, 1, {});
  }
  next(self, given, at);
}

void copyRun(Method<&ID3D12Device::CopyDescriptorsSimple> next, ID3D12Device* self, UINT count,
             CpuHandle to, CpuHandle from, D3D12_DESCRIPTOR_HEAP_TYPE type) {
  if (Device* device = devices.find(self)) {
    DescriptorMap& map = device->descriptors[type];
    map.replace(to.ptr, count, map.within(from.ptr, count));
  }
  next(self, count, to, from, type);
}

// Walks a list of runs of descriptors. Without `sizes`, each run has one.
struct Runs {
  // How many are left of the present run, or 0 at the end of the list.
  UINT left() {
    for (; index < count; ++index, done = 0) {
      if (const UINT rest = (sizes ? sizes[index] : 1) - done) return rest;
    }
    return 0;
  }

  size_t take(UINT length, size_t step) {
    return starts[index].ptr + std::exchange(done, done + length) * step;
  }

  UINT count;
  const CpuHandle* starts;
  const UINT* sizes;
  UINT index = 0, done = 0;
};

void copyRuns(Method<&ID3D12Device::CopyDescriptors> next, ID3D12Device* self, UINT toCount,
              const CpuHandle* toStarts, const UINT* toSizes, UINT fromCount,
              const CpuHandle* fromStarts, const UINT* fromSizes, D3D12_DESCRIPTOR_HEAP_TYPE type) {
  Device* device = devices.find(self);
  if (device && !device->descriptors[type].empty()) {
    DescriptorMap& map = device->descriptors[type];
    Runs to{toCount, toStarts, toSizes}, from{fromCount, fromStarts, fromSizes};
    while (const UINT length = std::min(to.left(), from.left())) {
      map.replace(to.take(length, map.step), length,
                  map.within(from.take(length, map.step), length));
    }
  }
  next(self, toCount, toStarts, toSizes, fromCount, fromStarts, fromSizes, type);
}

}  // namespace

DescriptorMap::Found DescriptorMap::within(size_t first, size_t count) const {
  Found found;
  if (empty()) return found;
  AcquireSRWLockShared(&lock_);
  for (auto it = views_.lower_bound(first); it != views_.end(); ++it) {
    const size_t index = (it->first - first) / step;
    if (index >= count) break;
    found.emplace_back(index, it->second);
  }
  ReleaseSRWLockShared(&lock_);
  return found;
}

void DescriptorMap::replace(size_t first, size_t count, const Found& views) {
  if (views.empty() && within(first, count).empty()) return;
  const hooks::Exclusive lock(lock_);
  views_.erase(views_.lower_bound(first), views_.lower_bound(first + count * step));
  for (const auto& [index, view] : views) views_.emplace(first + index * step, view);
  empty_ = views_.empty();
}

void DescriptorMap::forget(uint32_t resource) {
  const hooks::Exclusive lock(lock_);
  std::erase_if(views_, [&](const auto& entry) { return entry.second.id == resource; });
  empty_ = views_.empty();
}

void Descriptors::measure(ID3D12Device* device) {
  for (size_t type = 0; type < maps_.size(); ++type) {
    const auto heap = static_cast<D3D12_DESCRIPTOR_HEAP_TYPE>(type);
    maps_[type].step = std::max(device->GetDescriptorHandleIncrementSize(heap), 1u);
  }
}

void Descriptors::forget(uint32_t resource) {
  for (DescriptorMap& map : maps_) map.forget(resource);
}

bool hookDescriptors(ID3D12Device* device) {
  return hooks::hookMethods(
      device, {method<&ID3D12Device::CreateShaderResourceView, kCreateView>(),
               method<&ID3D12Device::CreateRenderTargetView, kCreateView>(),
               method<&ID3D12Device::CreateDepthStencilView, kCreateView>(),
               method<&ID3D12Device::CreateUnorderedAccessView, createUnorderedView>(),
               method<&ID3D12Device::CreateConstantBufferView, createConstantView>(),
               method<&ID3D12Device::CopyDescriptorsSimple, copyRun>(),
               method<&ID3D12Device::CopyDescriptors, copyRuns>()});
}

}  // namespace texscope::trace::d3d12
