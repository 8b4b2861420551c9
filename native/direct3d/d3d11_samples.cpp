#include "direct3d/d3d11_samples.h"

namespace texscope::direct3d {
namespace {

// One clockwise triangle that covers the whole target.
constexpr std::string_view kCoverShader = R"hlsl(
float4 main(uint corner : SV_VertexID) : SV_Position {
  return float4(corner == 1 ? 3 : -1, corner == 2 ? -3 : 1, 0, 1);
}
)hlsl";

// What a shader gets for a texel of the format.
std::string texelType(const Format& format) {
  if (format.name.find("_UINT") != std::string::npos) return "uint4";
  return format.name.find("_SINT") != std::string::npos ? "int4" : "float4";
}

}  // namespace

void Samples11::checkSupport(Context11& context, const ImageSpec& spec) {
  if (spec.format.kind != "color") {
    throw Error("unsupported",
                "Texscope cannot honour \"samples\" with " + spec.format.name + " in Direct3D 11",
                "Use Vulkan.");
  }
  UINT levels = 0;
  context.device->CheckMultisampleQualityLevels(plainDescription(spec).Format, spec.samples,
                                                &levels);
  if (levels > 0) return;
  throw Error("unsupported",
              "The adapter has no " + spec.format.name + " textures with " + grouped(spec.samples) +
                  " samples",
              "Use fewer samples, or another format.");
}

Samples11::Samples11(Context11& context, const ImageSpec& spec, ID3D11Texture2D* shared)
    : context_(context), spec_(spec), shared_(shared), plain_(createSurface({1, 0})) {}

Samples11::Surface Samples11::createSurface(DXGI_SAMPLE_DESC samples) const {
  D3D11_TEXTURE2D_DESC description = plainDescription(spec_);
  description.ArraySize = 1;
  description.SampleDesc = samples;
  description.BindFlags = D3D11_BIND_SHADER_RESOURCE | D3D11_BIND_RENDER_TARGET;
  Surface surface{context_.createTexture(description)};
  ID3D11Device* device = context_.device.Get();
  check(device->CreateShaderResourceView(surface.texture.Get(), nullptr, &surface.source),
        "CreateShaderResourceView");
  check(device->CreateRenderTargetView(surface.texture.Get(), nullptr, &surface.target),
        "CreateRenderTargetView");
  return surface;
}

const Samples11::Surface& Samples11::twinOf(uint32_t layer) {
  if (!twin_) {
    // A copy needs the same quality level too.
    D3D11_TEXTURE2D_DESC own;
    shared_->GetDesc(&own);
    twin_ = createSurface(own.SampleDesc);
  }
  context_.commands->CopySubresourceRegion(twin_->texture.Get(), 0, 0, 0, 0, shared_, layer,
                                           nullptr);
  return *twin_;
}

ID3D11PixelShader* Samples11::reader(std::optional<uint32_t> sample) {
  ComPtr<ID3D11PixelShader>& shader = readers_[sample];
  if (shader) return shader.Get();
  // Shader model 4.0 needs the sample's count and index as literals.
  const std::string type = texelType(spec_.format);
  const std::string texture =
      sample ? "Texture2DMS<" + type + ", " + std::to_string(spec_.samples) + ">"
             : "Texture2D<" + type + ">";
  const std::string place =
      sample ? "int2(at.xy), " + std::to_string(*sample) : std::string("int3(at.xy, 0)");
  shader = context_.createPixelShader(texture + " source : register(t0);\n" + type +
                                          " main(float4 at : SV_Position) : SV_Target {\n" +
                                          "  return source.Load(" + place + ");\n}\n",
                                      "main");
  return shader.Get();
}

void Samples11::draw(const Surface& to, const Surface& from, ID3D11PixelShader* shader,
                     UINT sampleMask) {
  if (!cover_) cover_ = context_.createVertexShader(compileShader(kCoverShader, "main", "vs_4_0"));
  const D3D11_VIEWPORT whole{
      0, 0, static_cast<float>(spec_.width), static_cast<float>(spec_.height), 0, 1};
  ID3D11DeviceContext* commands = context_.commands.Get();
  commands->OMSetRenderTargets(1, to.target.GetAddressOf(), nullptr);
  commands->OMSetBlendState(nullptr, nullptr, sampleMask);
  commands->RSSetViewports(1, &whole);
  commands->IASetPrimitiveTopology(D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
  commands->VSSetShader(cover_.Get(), nullptr, 0);
  commands->PSSetShader(shader, nullptr, 0);
  commands->PSSetShaderResources(0, 1, from.source.GetAddressOf());
  commands->Draw(3, 0);
  commands->ClearState();
}

void Samples11::flatten(Subresource where) {
  // Direct3D resolves no integers. Vulkan's resolve of them is one of the samples.
  if (!where.sample && texelType(spec_.format) == "float4") {
    return context_.commands->ResolveSubresource(plain(), 0, shared_, where.layer,
                                                 plainDescription(spec_).Format);
  }
  draw(plain_, twinOf(where.layer), reader(where.sample.value_or(0)), ~0u);
}

void Samples11::spread(Subresource where) {
  const Surface& twin = twinOf(where.layer);
  draw(twin, plain_, reader({}), where.sample ? 1u << *where.sample : ~0u);
  context_.commands->CopySubresourceRegion(shared_, where.layer, 0, 0, 0, twin.texture.Get(), 0,
                                           nullptr);
}

}  // namespace texscope::direct3d
