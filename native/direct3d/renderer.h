#pragma once

#include "direct3d/d3d11_context.h"

namespace texscope::direct3d {

// Draws scenes into a private texture with the size and format of a shared one.
class Renderer {
 public:
  Renderer(Context11& context, const ImageSpec& spec);

  // Queues the drawing, and returns the texture that will hold it.
  ID3D11Texture2D* draw(const Scene& scene);

 private:
  void createShaders();
  ComPtr<ID3D11Buffer> createBuffer(UINT binding, std::span<const float> contents);

  Context11& context_;
  const D3D11_VIEWPORT viewport_;
  ComPtr<ID3D11Texture2D> colour_;
  ComPtr<ID3D11RenderTargetView> colourView_;
  ComPtr<ID3D11DepthStencilView> depthView_;
  ComPtr<ID3D11VertexShader> vertexShader_;
  ComPtr<ID3D11PixelShader> pixelShader_;
  ComPtr<ID3D11InputLayout> inputLayout_;
  ComPtr<ID3D11RasterizerState> bothSides_;
};

// Direct3D 9 and 12 have no renderer of their own: they upload what Direct3D 11 draws.
class OffscreenRenderer {
 public:
  OffscreenRenderer(const std::string& luid, const ImageSpec& spec)
      : context_(adapterByLuid(luid).Get()), renderer_(context_, spec), staging_(context_, spec) {}

  std::span<const uint8_t> draw(const Scene& scene);

 private:
  Context11 context_;
  Renderer renderer_;
  Staging11 staging_;
};

}  // namespace texscope::direct3d
