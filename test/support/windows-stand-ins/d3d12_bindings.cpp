#include "d3d12.h"

namespace stand_in {
namespace {

// As on real hardware, each type has a size of its own, and a GPU handle is no CPU handle.
UINT descriptorSize(D3D12_DESCRIPTOR_HEAP_TYPE type) { return 32 + 8 * type; }
constexpr UINT64 kGpuHandleOffset = 0x7700'0000'0008;

struct DescriptorHeap : Object {
  explicit DescriptorHeap(const D3D12_DESCRIPTOR_HEAP_DESC& description)
      : description(description),
        memory(description.NumDescriptors * descriptorSize(description.Type)) {
    offer(
        {IID_ID3D12DescriptorHeap}, METHODS(ID3D12DescriptorHeap) {
          v.GetDesc = [](auto* self, auto* out) {
            return &(*out = of<DescriptorHeap>(self).description);
          };
          v.GetCPUDescriptorHandleForHeapStart = [](auto* self, auto* out) {
            return &(*out = {of<DescriptorHeap>(self).start()});
          };
          v.GetGPUDescriptorHandleForHeapStart = [](auto* self, auto* out) {
            const DescriptorHeap& heap = of<DescriptorHeap>(self);
            REQUIRE(heap.description.Flags & D3D12_DESCRIPTOR_HEAP_FLAG_SHADER_VISIBLE,
                    "only a shader-visible heap has GPU handles", &(*out = {}));
            return &(*out = {heap.start() + kGpuHandleOffset});
          };
        });
  }

  size_t start() const { return reinterpret_cast<size_t>(memory.data()); }

  const D3D12_DESCRIPTOR_HEAP_DESC description;
  std::vector<uint8_t> memory;
};

struct RootSignature : Object {
  RootSignature() { offer({IID_ID3D12RootSignature}, METHODS(ID3D12RootSignature){}); }
};

}  // namespace

void fillBindings(ID3D12DeviceVtbl& v) {
  v.CreateDescriptorHeap = [](auto*, auto* description, REFIID id, void** out) {
    return (new DescriptorHeap(*description))->give(id, out);
  };
  v.GetDescriptorHandleIncrementSize = [](auto*, auto type) { return descriptorSize(type); };
  v.CreateRootSignature = [](auto*, UINT, auto*, SIZE_T, REFIID id, void** out) {
    return (new RootSignature)->give(id, out);
  };
  v.CreateShaderResourceView = kIgnored, v.CreateUnorderedAccessView = kIgnored;
  v.CreateRenderTargetView = kIgnored, v.CopyDescriptors = kIgnored;
}

void fillDraws(ID3D12GraphicsCommandListVtbl& v) {
  v.SetDescriptorHeaps = kIgnored, v.OMSetRenderTargets = kIgnored;
  v.SetGraphicsRootSignature = kIgnored, v.SetGraphicsRootDescriptorTable = kIgnored;
  v.SetComputeRootSignature = kIgnored, v.SetComputeRootDescriptorTable = kIgnored;
  v.ClearRenderTargetView = kIgnored, v.DrawInstanced = kIgnored, v.Dispatch = kIgnored;
}

}  // namespace stand_in
