#pragma once

#include "direct3d/fence.h"
#include "direct3d/renderer.h"
// It needs windows.h first.
#include <d3d12.h>

namespace texscope::direct3d {

// A Direct3D 12 device with its one queue.
class Context12 {
 public:
  explicit Context12(IDXGIAdapter1* adapter);

  // Records commands, submits them, and waits for them.
  void run(const std::function<void(ID3D12GraphicsCommandList*)>& record);

  ComPtr<ID3D12Device> device;

 private:
  ComPtr<ID3D12CommandQueue> queue_;
  ComPtr<ID3D12CommandAllocator> allocator_;
  ComPtr<ID3D12GraphicsCommandList> commands_;
  ComPtr<ID3D12Fence> done_;
  uint64_t submitted_ = 0;
};

SharedResource describeShared(ID3D12Resource* resource);

// A texture or a buffer, committed or placed in a heap. Between accesses its state is COMMON.
class Texture12 final : public Texture {
 public:
  // Exports a new texture if `imported` is null.
  Texture12(Context12& context, const ImageSpec& spec, const Handles* imported);

  Handles handles() const override { return {owned_ ? owned_.get() : 0, fence_.handle()}; }
  void read(Subresource where, const Sync& sync, const TexelReader& reader) override;
  void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) override;
  void draw(const Scene& scene, const Sync& sync) override;
  std::optional<uint64_t> semaphoreValue() override { return fence_.value(); }

 private:
  // Where each plane of one subresource lies in a buffer that the CPU can map. The rows of a
  // shared buffer lie there tightly packed, and need no locations.
  struct Transfer {
    std::vector<D3D12_TEXTURE_COPY_LOCATION> inTexture, inBuffer;
    std::vector<PackedPlane> planes;
    ID3D12Resource* buffer = nullptr;
    UINT slice = 0;
  };

  void placeInHeap(const Handles* imported);
  void shareFence(const Handles* imported);
  os::UniqueHandle exportHandle(ID3D12DeviceChild* object, const std::string& name);
  ID3D12Resource* stagingBuffer(uint64_t size, D3D12_HEAP_TYPE direction);
  Transfer plan(Subresource where, D3D12_HEAP_TYPE direction);
  void copyRows(ID3D12Resource* packed, bool writes);
  void copy(const Transfer& transfer, bool writes);
  void forEachPlane(const Transfer& transfer,
                    const std::function<void(const PackedPlane&, void*, size_t)>& visit);

  Context12& context_;
  ComPtr<ID3D12Heap> heap_;
  ComPtr<ID3D12Resource> resource_, upload_, readback_;
  os::UniqueHandle owned_;
  SharedFence<ID3D12Fence> fence_;
  std::vector<uint8_t> packed_;
  std::unique_ptr<OffscreenRenderer> renderer_;
};

}  // namespace texscope::direct3d
