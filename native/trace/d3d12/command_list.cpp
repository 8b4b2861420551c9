#include "trace/d3d12/command_list.h"

#include <algorithm>

namespace texscope::trace::d3d12 {

using events::AccessMode;

void CommandList::reset() {
  clearState();
  steps_.clear();
}

void CommandList::setHeap(ID3D12DescriptorHeap* heap) {
  const D3D12_DESCRIPTOR_HEAP_DESC description = heap->GetDesc();
  if (description.Type != D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV) return;
  state_.heapCount = description.NumDescriptors;
  state_.heapCpuStart = heap->GetCPUDescriptorHandleForHeapStart().ptr;
  state_.heapGpuStart = heap->GetGPUDescriptorHandleForHeapStart().ptr;
  for (Root& root : state_.roots) root.changed = true;
}

void CommandList::setSignature(bool compute, const RootSignature* signature) {
  Root& root = state_.roots[compute];
  if (std::exchange(root.signature, signature) == signature) return;
  root.set = 0;
  root.changed = true;
}

void CommandList::setTable(bool compute, UINT parameter, D3D12_GPU_DESCRIPTOR_HANDLE start) {
  Root& root = state_.roots[compute];
  if (parameter >= root.tables.size()) return;
  root.tables[parameter] = start.ptr;
  root.set |= uint64_t{1} << parameter;
  root.changed = true;
}

void CommandList::addTargets(D3D12_DESCRIPTOR_HEAP_TYPE type, D3D12_CPU_DESCRIPTOR_HANDLE first,
                             UINT count) {
  for (const auto& [index, view] : device_->descriptors[type].within(first.ptr, count)) {
    state_.targets.push_back(view);
    state_.roots[false].changed = true;
  }
}

void CommandList::add(const Step& step) {
  constexpr size_t kMaxSteps = 4096, kCompared = 64;
  // Nothing can wait in the middle of a list, so a repeat tells nothing new.
  const auto recent = steps_.end() - std::min(steps_.size(), kCompared);
  if (steps_.size() < kMaxSteps && std::find(recent, steps_.end(), step) == steps_.end()) {
    steps_.push_back(step);
  }
}

void CommandList::use(const Call& call, events::Access access) {
  if (!isProgramsCall()) return;
  access.site = call.site();
  add(access);
}

void CommandList::clear(const Call& call, D3D12_DESCRIPTOR_HEAP_TYPE type,
                        D3D12_CPU_DESCRIPTOR_HANDLE handle, std::optional<events::Box> box) {
  for (const auto& [index, view] : device_->descriptors[type].within(handle.ptr, 1)) {
    use(call, {.id = view.id, .range = view.range, .mode = AccessMode::Write, .box = box});
  }
}

// A table often has more descriptors than a shader uses, and the rest are left over from earlier
// frames. So only one that was bound `alone` is known to be meant.
void CommandList::useInShader(const Call& call, const View& view, bool alone) {
  events::Access access{.id = view.id,
                        .range = view.range,
                        .mode = view.writable ? AccessMode::Either : AccessMode::Read,
                        .shader = true};
  if (view.writable) access.possible = events::AccessPossible::Storage;
  if (!alone) access.possible = events::AccessPossible::Array;
  use(call, access);
}

void CommandList::useBound(const Call& call, bool compute) {
  if (!compute) {
    for (const View& view : state_.targets) {
      const AccessMode mode = view.writable ? AccessMode::Write : AccessMode::Read;
      use(call, {.id = view.id, .range = view.range, .mode = mode, .shader = true});
    }
  }
  const Root& root = state_.roots[compute];
  const DescriptorMap& map = device_->descriptors[D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV];
  if (!root.signature || map.empty()) return;
  const auto useRun = [&](size_t first, size_t count, bool alone) {
    if (first >= state_.heapCount) return;
    const size_t start = state_.heapCpuStart + first * map.step;
    for (const auto& found : map.within(start, std::min(count, state_.heapCount - first))) {
      useInShader(call, found.second, alone);
    }
  };
  if (root.signature->indexesHeap) useRun(0, state_.heapCount, false);
  for (const TableRange& range : root.signature->ranges) {
    if (!(root.set >> range.parameter & 1)) continue;
    const size_t table = (root.tables[range.parameter] - state_.heapGpuStart) / map.step;
    useRun(table + range.first, range.count, range.first == 0 && range.count == 1);
  }
}

}  // namespace texscope::trace::d3d12
