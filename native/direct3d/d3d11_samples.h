#pragma once

#include <map>

#include "direct3d/d3d11_context.h"

namespace texscope::direct3d {

// Moves texels between one layer of a multisampled texture and a plain texture of the same size.
// Direct3D copies only between equal sample counts, so single samples are reached by drawing. That
// happens on a private twin, since the shared texture may lack the bind flags.
class Samples11 {
 public:
  // Throws unless the device can make a texture with the format and samples of `spec`.
  static void checkSupport(Context11& context, const ImageSpec& spec);

  Samples11(Context11& context, const ImageSpec& spec, ID3D11Texture2D* shared);

  ID3D11Texture2D* plain() const { return plain_.texture.Get(); }
  // Queues the filling of plain() with the chosen sample, or else with the resolve.
  void flatten(Subresource where);
  // Queues the setting of the chosen sample, or else of all, from plain().
  void spread(Subresource where);

 private:
  struct Surface {
    ComPtr<ID3D11Texture2D> texture;
    ComPtr<ID3D11ShaderResourceView> source;
    ComPtr<ID3D11RenderTargetView> target;
  };

  Surface createSurface(DXGI_SAMPLE_DESC samples) const;
  // Makes the twin on first use, and queues a copy of that layer to it.
  const Surface& twinOf(uint32_t layer);
  // The shader that reads one sample of the twin, or without one, the plain texture.
  ID3D11PixelShader* reader(std::optional<uint32_t> sample);
  void draw(const Surface& to, const Surface& from, ID3D11PixelShader* shader, UINT sampleMask);

  Context11& context_;
  const ImageSpec& spec_;
  ID3D11Texture2D* const shared_;
  const Surface plain_;
  std::optional<Surface> twin_;
  ComPtr<ID3D11VertexShader> cover_;
  std::map<std::optional<uint32_t>, ComPtr<ID3D11PixelShader>> readers_;
};

}  // namespace texscope::direct3d
