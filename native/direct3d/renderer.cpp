#include "direct3d/renderer.h"

namespace texscope::direct3d {
namespace {

// native/shaders/model.vert and model.frag, in HLSL.
constexpr std::string_view kShaders = R"hlsl(
cbuffer Transforms : register(b0) { float4x4 toClip; float4x4 toView; };

struct Varying {
  float4 position : SV_Position;
  float3 normal : NORMAL;
  float3 albedo : COLOR;
};

Varying placeVertex(float3 position : POSITION, float3 normal : NORMAL, float3 colour : COLOR) {
  Varying result;
  // The scene's y points down.
  result.position = mul(toClip, float4(position, 1)) * float4(1, -1, 1, 1);
  result.normal = mul(toView, float4(normal, 0)).xyz;
  result.albedo = colour;
  return result;
}

float4 shadePixel(Varying input) : SV_Target {
  float3 toLight = float3(-0.36, 0.48, 0.8);
  float3 halfway = normalize(toLight + float3(0, 0, 1));
  float3 n = normalize(input.normal);
  float diffuse = 0.25 + 0.75 * max(dot(n, toLight), 0);
  float highlight = 0.5 * pow(max(dot(n, halfway), 0), 60);
  return float4(min(input.albedo * diffuse + highlight, 1), 1);
}
)hlsl";

}  // namespace

Renderer::Renderer(Context11& context, const ImageSpec& spec)
    : context_(context),
      viewport_{0, 0, static_cast<float>(spec.width), static_cast<float>(spec.height), 0, 1} {
  if (spec.format.kind != "color") {
    throw Error("unsupported", "Texscope's Direct3D renderer draws only into colour formats",
                "Draw with Vulkan.");
  }
  ID3D11Device* device = context.device.Get();
  D3D11_TEXTURE2D_DESC description = plainDescription(spec);
  description.MipLevels = description.ArraySize = 1;
  description.BindFlags = D3D11_BIND_RENDER_TARGET;
  colour_ = context.createTexture(description);
  check(device->CreateRenderTargetView(colour_.Get(), nullptr, &colourView_),
        "CreateRenderTargetView");
  description.Format = DXGI_FORMAT_D16_UNORM;
  description.BindFlags = D3D11_BIND_DEPTH_STENCIL;
  check(device->CreateDepthStencilView(context.createTexture(description).Get(), nullptr,
                                       &depthView_),
        "CreateDepthStencilView");
  D3D11_RASTERIZER_DESC raster{D3D11_FILL_SOLID, D3D11_CULL_NONE};
  raster.DepthClipEnable = TRUE;
  check(device->CreateRasterizerState(&raster, &bothSides_), "CreateRasterizerState");
  createShaders();
}

void Renderer::createShaders() {
  ID3D11Device* device = context_.device.Get();
  const ComPtr<ID3DBlob> vertex = compileShader(kShaders, "placeVertex", "vs_4_0");
  vertexShader_ = context_.createVertexShader(vertex);
  pixelShader_ = context_.createPixelShader(kShaders, "shadePixel");
  const D3D11_INPUT_ELEMENT_DESC inputs[] = {{"POSITION", 0, DXGI_FORMAT_R32G32B32_FLOAT, 0, 0},
                                             {"NORMAL", 0, DXGI_FORMAT_R32G32B32_FLOAT, 0, 12},
                                             {"COLOR", 0, DXGI_FORMAT_R32G32B32_FLOAT, 0, 24}};
  check(device->CreateInputLayout(inputs, 3, vertex->GetBufferPointer(), vertex->GetBufferSize(),
                                  &inputLayout_),
        "CreateInputLayout");
}

ComPtr<ID3D11Buffer> Renderer::createBuffer(UINT binding, std::span<const float> contents) {
  const D3D11_BUFFER_DESC description{static_cast<UINT>(contents.size_bytes()),
                                      D3D11_USAGE_IMMUTABLE, binding};
  const D3D11_SUBRESOURCE_DATA data{contents.data()};
  ComPtr<ID3D11Buffer> buffer;
  check(context_.device->CreateBuffer(&description, &data, &buffer), "CreateBuffer");
  return buffer;
}

ID3D11Texture2D* Renderer::draw(const Scene& scene) {
  ComPtr<ID3D11Buffer> vertices = createBuffer(D3D11_BIND_VERTEX_BUFFER, scene.vertices);
  ComPtr<ID3D11Buffer> transforms = createBuffer(D3D11_BIND_CONSTANT_BUFFER, scene.transforms);
  const UINT stride = Scene::kFloatsPerVertex * sizeof(float), start = 0;
  ID3D11DeviceContext* commands = context_.commands.Get();
  commands->ClearRenderTargetView(colourView_.Get(), scene.background.data());
  commands->ClearDepthStencilView(depthView_.Get(), D3D11_CLEAR_DEPTH, 1, 0);
  commands->OMSetRenderTargets(1, colourView_.GetAddressOf(), depthView_.Get());
  commands->RSSetViewports(1, &viewport_);
  commands->RSSetState(bothSides_.Get());
  commands->IASetInputLayout(inputLayout_.Get());
  commands->IASetPrimitiveTopology(D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
  commands->IASetVertexBuffers(0, 1, vertices.GetAddressOf(), &stride, &start);
  commands->VSSetShader(vertexShader_.Get(), nullptr, 0);
  commands->VSSetConstantBuffers(0, 1, transforms.GetAddressOf());
  commands->PSSetShader(pixelShader_.Get(), nullptr, 0);
  commands->Draw(scene.vertexCount(), 0);
  // What stays bound would outlive this renderer.
  commands->ClearState();
  return colour_.Get();
}

std::span<const uint8_t> OffscreenRenderer::draw(const Scene& scene) {
  staging_.copyFrom(renderer_.draw(scene), {});
  context_.finish();
  return staging_.fetch();
}

}  // namespace texscope::direct3d
