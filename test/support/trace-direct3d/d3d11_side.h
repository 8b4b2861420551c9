// Plain Direct3D 11 for one side of a share. It does what it is told, right or wrong.
#pragma once

#include <initguid.h>
// After it, these define their GUIDs.
#include <d3d11_4.h>
#include <d3dcompiler.h>

#include "program.h"

// Wine's own compiler, under a name that the stand-ins leave alone.
inline ComPtr<ID3DBlob> compile(const char* source, const char* profile) {
  const auto compiler = reinterpret_cast<pD3DCompile>(
      reinterpret_cast<void*>(GetProcAddress(LoadLibraryA("d3dcompiler_43.dll"), "D3DCompile")));
  ComPtr<ID3DBlob> code;
  CHECK(compiler(source, strlen(source), nullptr, nullptr, nullptr, "main", profile, 0, 0, &code,
                 nullptr));
  return code;
}

constexpr char kGreyShader[] = "float4 main() : SV_Target { return 0.5; }";
constexpr char kReadingShader[] =
    "Texture2D shown : register(t3);"
    "float4 main(float4 at : SV_Position) : SV_Target { return shown.Load(int3(at.xy, 0)); }";
constexpr UINT kShownSlot = 3;

struct Direct3dSide {
  explicit Direct3dSide(const Options& given) : options(given) {
    ComPtr<IDXGIAdapter1> adapter;
    CHECK(CreateDXGIFactory1(IID_PPV_ARGS(factory.GetAddressOf())));
    CHECK(factory->EnumAdapters1(options.number("adapter"), &adapter));
    ComPtr<ID3D11Device> plainDevice;
    ComPtr<ID3D11DeviceContext> plainContext;
    CHECK(D3D11CreateDevice(adapter.Get(), D3D_DRIVER_TYPE_UNKNOWN, nullptr,
                            options.number("deviceFlags"), nullptr, 0, D3D11_SDK_VERSION,
                            &plainDevice, nullptr, &plainContext));
    device = as<ID3D11Device5>(plainDevice);
    context = as<ID3D11DeviceContext4>(plainContext);
  }

  D3D11_TEXTURE2D_DESC description() const {
    return {options.number("width", 322u),
            options.number("height", 182u),
            1,
            1,
            options.number("format", DXGI_FORMAT_B8G8R8A8_UNORM),
            {1, 0},
            D3D11_USAGE_DEFAULT,
            options.number<UINT>("bind", D3D11_BIND_RENDER_TARGET | D3D11_BIND_SHADER_RESOURCE)};
  }

  ComPtr<ID3D11Texture2D> create(const D3D11_TEXTURE2D_DESC& wanted) const {
    ComPtr<ID3D11Texture2D> texture;
    CHECK(device->CreateTexture2D(&wanted, nullptr, &texture));
    return texture;
  }

  ComPtr<ID3D11Texture2D> createStaging() const {
    D3D11_TEXTURE2D_DESC wanted = description();
    wanted.Usage = D3D11_USAGE_STAGING;
    wanted.BindFlags = 0;
    wanted.CPUAccessFlags = D3D11_CPU_ACCESS_READ;
    return create(wanted);
  }

  ComPtr<IDXGISwapChain1> createSwapChain() const {
    const DXGI_SWAP_CHAIN_DESC1 wanted{.Width = 8,
                                       .Height = 8,
                                       .Format = DXGI_FORMAT_B8G8R8A8_UNORM,
                                       .SampleDesc = {1, 0},
                                       .BufferUsage = DXGI_USAGE_RENDER_TARGET_OUTPUT,
                                       .BufferCount = 2,
                                       .SwapEffect = DXGI_SWAP_EFFECT_FLIP_SEQUENTIAL};
    ComPtr<IDXGISwapChain1> chain;
    CHECK(factory->CreateSwapChainForComposition(device.Get(), &wanted, nullptr, &chain));
    return chain;
  }

  ComPtr<ID3D11Query> endEventQuery() const {
    const D3D11_QUERY_DESC wanted{D3D11_QUERY_EVENT};
    ComPtr<ID3D11Query> query;
    CHECK(device->CreateQuery(&wanted, &query));
    context->End(query.Get());
    return query;
  }

  void waitUntilIdle() const {
    const ComPtr<ID3D11Query> query = endEventQuery();
    while (context->GetData(query.Get(), nullptr, 0, 0) == S_FALSE) Sleep(1);
  }

  // What an update writes.
  std::vector<uint32_t> pattern() const {
    std::vector<uint32_t> texels(description().Width * description().Height);
    for (size_t i = 0; i < texels.size(); ++i) texels[i] = Picture::texel(i);
    return texels;
  }

  std::vector<uint32_t> texelsOf(ID3D11Texture2D* staging) const {
    D3D11_MAPPED_SUBRESOURCE mapped;
    CHECK(context->Map(staging, 0, D3D11_MAP_READ, 0, &mapped));
    const UINT width = description().Width, height = description().Height;
    std::vector<uint32_t> texels(width * height);
    for (UINT y = 0; y < height; ++y) {
      memcpy(&texels[y * width], static_cast<char*>(mapped.pData) + y * mapped.RowPitch, 4 * width);
    }
    context->Unmap(staging, 0);
    return texels;
  }

  // After this, Draw(3, 0) covers `size` texels each way of the target.
  void prepareDraw(ID3D11Texture2D* target, float size = 512) const {
    const auto code = compile(
        "float4 main(uint i : SV_VertexID) : SV_Position {"
        "  return float4((i == 2) * 4.0 - 1, (i == 1) * 4.0 - 1, 0, 1); }",
        "vs_4_0");
    ComPtr<ID3D11VertexShader> shader;
    ComPtr<ID3D11RenderTargetView> view;
    CHECK(device->CreateVertexShader(code->GetBufferPointer(), code->GetBufferSize(), nullptr,
                                     &shader));
    CHECK(device->CreateRenderTargetView(target, nullptr, &view));
    const D3D11_VIEWPORT viewport{0, 0, size, size, 0, 1};
    context->OMSetRenderTargets(1, view.GetAddressOf(), nullptr);
    context->RSSetViewports(1, &viewport);
    context->IASetPrimitiveTopology(D3D11_PRIMITIVE_TOPOLOGY_TRIANGLELIST);
    context->VSSetShader(shader.Get(), nullptr, 0);
  }

  void usePixelShader(const char* source) const {
    const auto code = compile(source, "ps_4_0");
    ComPtr<ID3D11PixelShader> shader;
    CHECK(device->CreatePixelShader(code->GetBufferPointer(), code->GetBufferSize(), nullptr,
                                    &shader));
    context->PSSetShader(shader.Get(), nullptr, 0);
  }

  const Options options;
  ComPtr<IDXGIFactory2> factory;
  ComPtr<ID3D11Device5> device;
  ComPtr<ID3D11DeviceContext4> context;
};
