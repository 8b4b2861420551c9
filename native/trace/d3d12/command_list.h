// What a command list will do with shared resources. Only one thread at a time may record into a
// list, so it needs no lock.
#pragma once

#include <variant>

#include "trace/d3d12/device.h"
#include "trace/d3d12/root_signature.h"
#include "trace/dxgi/calls.h"

namespace texscope::trace::d3d12 {

using dxgi::Call;

class CommandList {
 public:
  using Step = std::variant<events::Access, events::Barrier>;

  explicit CommandList(Device& device) : device_(device.shared_from_this()) {}

  const Device& device() const { return *device_; }
  const std::vector<Step>& steps() const { return steps_; }

  // ---- State

  void reset();
  void clearState() { state_ = {}; }
  void setHeap(ID3D12DescriptorHeap* heap);
  void setSignature(bool compute, const RootSignature* signature);
  void setTable(bool compute, UINT parameter, D3D12_GPU_DESCRIPTOR_HANDLE start);
  void clearTargets() { state_.targets.clear(); }
  void addTargets(D3D12_DESCRIPTOR_HEAP_TYPE type, D3D12_CPU_DESCRIPTOR_HANDLE first, UINT count);

  // ---- Work

  void add(const Step& step);
  void use(const Call& call, events::Access access);
  void clear(const Call& call, D3D12_DESCRIPTOR_HEAP_TYPE type, D3D12_CPU_DESCRIPTOR_HANDLE view,
             std::optional<events::Box> box = {});
  void draw(const Call& call, bool compute) {
    if (std::exchange(state_.roots[compute].changed, false)) useBound(call, compute);
  }

 private:
  struct Root {
    const RootSignature* signature = nullptr;
    std::array<UINT64, RootSignature::kMaxParameters> tables{};
    // A bit for each table that has been set.
    uint64_t set = 0;
    bool changed = false;
  };

  struct State {
    // For draws, and then for dispatches.
    std::array<Root, 2> roots{};
    std::vector<View> targets;
    size_t heapCpuStart = 0, heapCount = 0;
    UINT64 heapGpuStart = 0;
  };

  void useBound(const Call& call, bool compute);
  void useInShader(const Call& call, const View& view, bool alone);

  const std::shared_ptr<Device> device_;
  State state_;
  std::vector<Step> steps_;
};

inline Registry<CommandList> commandLists;

}  // namespace texscope::trace::d3d12
