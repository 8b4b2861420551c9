#pragma once

#include "direct3d/dxgi.h"
// It needs windows.h first.
#include <d3d11_4.h>

namespace texscope::direct3d {

// A Direct3D 11 device with its immediate context.
class Context11 {
 public:
  explicit Context11(IDXGIAdapter1* adapter);

  ComPtr<ID3D11Texture2D> createTexture(const D3D11_TEXTURE2D_DESC& description);
  ComPtr<ID3D11VertexShader> createVertexShader(const ComPtr<ID3DBlob>& code);
  ComPtr<ID3D11PixelShader> createPixelShader(std::string_view hlsl, const char* entry);
  // Flushes and waits: until then, other devices see nothing of the work.
  void finish();
  bool hasFences() const { return fence_ != nullptr; }

  ComPtr<ID3D11Device> device;
  ComPtr<ID3D11DeviceContext> commands;

 private:
  ComPtr<ID3D11Query> done_;
  // Where the runtime has fences. Under DXVK, lavapipe answers the query while it is still drawing.
  ComPtr<ID3D11Fence> fence_;
  uint64_t submitted_ = 0;
};

// A texture that carries texels between the CPU and one mip level at a time.
class Staging11 {
 public:
  Staging11(Context11& context, const ImageSpec& spec) : context_(context), spec_(spec) {}

  // Queues a copy from `source`. Once that has finished, `fetch` returns its packed texels.
  void copyFrom(ID3D11Texture2D* source, Subresource where);
  std::span<const uint8_t> fetch();
  void upload(ID3D11Texture2D* target, Subresource where, std::span<const uint8_t> texels);

 private:
  // Makes the texture fit that level, and returns the index of the subresource.
  UINT prepare(ID3D11Texture2D* like, Subresource where);
  void forEachPlane(D3D11_MAP access,
                    const std::function<void(const PackedPlane&, void*, size_t)>& visit);

  Context11& context_;
  const ImageSpec& spec_;
  ComPtr<ID3D11Texture2D> texture_;
  uint32_t mip_ = 0;
  std::vector<uint8_t> packed_;
};

ComPtr<ID3DBlob> compileShader(std::string_view hlsl, const char* entry, const char* profile);

// One sample, default usage, and no flags.
D3D11_TEXTURE2D_DESC plainDescription(const ImageSpec& spec);

}  // namespace texscope::direct3d
