#pragma once

#include "direct3d/d3d11_samples.h"
#include "direct3d/fence.h"
#include "direct3d/renderer.h"

namespace texscope::direct3d {

ComPtr<ID3D11Texture2D> openShared(Context11& context, HANDLE handle, bool nt);
SharedResource describeShared(ID3D11Texture2D* texture);

class Texture11 final : public Texture {
 public:
  // Exports a new texture if `imported` is null.
  Texture11(Context11& context, const ImageSpec& spec, const Handles* imported);
  ~Texture11() override;

  Handles handles() const override { return {handle_, fence_.handle()}; }
  void read(Subresource where, const Sync& sync, const TexelReader& reader) override;
  void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) override;
  void draw(const Scene& scene, const Sync& sync) override;
  void lock(uint64_t key, uint32_t timeoutMs) override;
  void unlock(uint64_t key) override;
  std::optional<uint64_t> semaphoreValue() override { return fence_.value(); }

  // What a WinUI SwapChainPanel does: copies the texture to the back buffer of a composition swap
  // chain, and presents it. `reader` gets the back buffer's texels.
  void compose(const Sync& sync, const TexelReader& reader);

 private:
  void exportTexture();
  void shareFence(const Handles* imported);
  void access(const Sync& sync, bool writes, const std::function<void()>& work);

  Context11& context_;
  ComPtr<ID3D11Texture2D> texture_;
  ComPtr<IDXGIKeyedMutex> mutex_;
  bool held_ = false;
  uint64_t handle_ = 0;
  // Empty for a KMT handle, which must never be closed.
  os::UniqueHandle owned_;
  SharedFence<ID3D11Fence> fence_;
  Staging11 staging_;
  // Only for a multisampled texture.
  std::optional<Samples11> samples_;
  std::unique_ptr<Renderer> renderer_;
  ComPtr<IDXGISwapChain1> swapChain_;
};

}  // namespace texscope::direct3d
