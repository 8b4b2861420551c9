// What Direct3D 11 and 12 have in common: adapters, and what a shared handle turns out to be.
#pragma once

#include "direct3d/com.h"
// It needs windows.h first.
#include <dxgi1_2.h>

namespace texscope::direct3d {

ComPtr<IDXGIFactory1> createFactory();
ComPtr<IDXGIAdapter1> adapterByLuid(const std::string& luid);
// The adapter on which an NT handle was made, if DXGI can tell.
std::optional<std::string> owningLuid(HANDLE handle);

// Lists the adapters on which an API can make a device.
class DxgiBackend : public Backend {
 public:
  std::vector<Adapter> adapters() final;

 protected:
  // Adds what depends on the API. Throws if the adapter lacks it.
  virtual void describe(IDXGIAdapter1* dxgi, Adapter& adapter) = 0;

  std::vector<ComPtr<IDXGIAdapter1>> usable_;
};

// "11_1", as Direct3D names a feature level.
std::string featureLevelText(uint32_t level);

// extension/core/direct3d.ts declares the same shape.
struct SharedResource {
  std::string kind;
  uint32_t width = 0, height = 0, mips = 0, layers = 0, depth = 1, samples = 0, dxgiFormat = 0;
  bool sampled = false, storage = false, renderTarget = false, depthStencil = false;
  bool keyedMutex = false;
  std::optional<uint32_t> miscFlags;
  std::optional<Size> heapSize, bufferSize;
  std::optional<bool> hasDirect3d11Flags;
  TEXSCOPE_FIELDS(kind, width, height, mips, layers, depth, samples, dxgiFormat, sampled, storage,
                  renderTarget, depthStencil, keyedMutex, miscFlags, heapSize, bufferSize,
                  hasDirect3d11Flags)

  // A copy of another size than the texture's would fail without a word.
  void expect(const ImageSpec& spec) const;
};

// A device that can say what another program's handle stands for.
class DxgiDevice : public Device {
 public:
  virtual SharedResource identify(HANDLE handle, bool nt) = 0;
};

}  // namespace texscope::direct3d
