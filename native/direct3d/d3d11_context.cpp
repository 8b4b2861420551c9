#include "direct3d/d3d11_context.h"

#include <d3dcompiler.h>

#include "backend/depth_stencil.h"

namespace texscope::direct3d {
namespace {

const DepthStencilTexel& depthStencilTexel(const ImageSpec& spec) {
  return spec.format.dxgi == uint32_t{DXGI_FORMAT_D24_UNORM_S8_UINT} ? kDepth24Low
                                                                     : kDepth32Stencil;
}

}  // namespace

Context11::Context11(IDXGIAdapter1* adapter) {
  const D3D_FEATURE_LEVEL levels[] = {D3D_FEATURE_LEVEL_11_1, D3D_FEATURE_LEVEL_11_0,
                                      D3D_FEATURE_LEVEL_10_1, D3D_FEATURE_LEVEL_10_0};
  check(TEXSCOPE_ENTRY("d3d11.dll", D3D11CreateDevice)(
            adapter, D3D_DRIVER_TYPE_UNKNOWN, nullptr, D3D11_CREATE_DEVICE_BGRA_SUPPORT, levels,
            static_cast<UINT>(std::size(levels)), D3D11_SDK_VERSION, &device, nullptr, &commands),
        "D3D11CreateDevice");
  const D3D11_QUERY_DESC event{D3D11_QUERY_EVENT};
  check(device->CreateQuery(&event, &done_), "CreateQuery");
  if (const auto recent = tryAs<ID3D11Device5>(device)) {
    // Headers disagree on the value of D3D11_FENCE_FLAG_NONE. A failure leaves the fence null.
    recent->CreateFence(0, D3D11_FENCE_FLAG{}, IID_PPV_ARGS(&fence_));
  }
}

ComPtr<ID3D11Texture2D> Context11::createTexture(const D3D11_TEXTURE2D_DESC& description) {
  ComPtr<ID3D11Texture2D> texture;
  check(device->CreateTexture2D(&description, nullptr, &texture), "CreateTexture2D");
  return texture;
}

ComPtr<ID3DBlob> compileShader(std::string_view hlsl, const char* entry, const char* profile) {
  ComPtr<ID3DBlob> code;
  check(TEXSCOPE_ENTRY("d3dcompiler_47.dll", D3DCompile)(hlsl.data(), hlsl.size(), nullptr, nullptr,
                                                         nullptr, entry, profile, 0, 0, &code,
                                                         nullptr),
        "D3DCompile");
  return code;
}

ComPtr<ID3D11VertexShader> Context11::createVertexShader(const ComPtr<ID3DBlob>& code) {
  ComPtr<ID3D11VertexShader> shader;
  check(
      device->CreateVertexShader(code->GetBufferPointer(), code->GetBufferSize(), nullptr, &shader),
      "CreateVertexShader");
  return shader;
}

ComPtr<ID3D11PixelShader> Context11::createPixelShader(std::string_view hlsl, const char* entry) {
  const ComPtr<ID3DBlob> code = compileShader(hlsl, entry, "ps_4_0");
  ComPtr<ID3D11PixelShader> shader;
  check(
      device->CreatePixelShader(code->GetBufferPointer(), code->GetBufferSize(), nullptr, &shader),
      "CreatePixelShader");
  return shader;
}

void Context11::finish() {
  commands->End(done_.Get());
  if (fence_) {
    check(as<ID3D11DeviceContext4>(commands, "fences")->Signal(fence_.Get(), ++submitted_),
          "Signal");
  }
  commands->Flush();
  awaitGpu([this] {
    const HRESULT result = commands->GetData(done_.Get(), nullptr, 0, 0);
    check(result, "GetData");
    return result == S_OK && (!fence_ || fence_->GetCompletedValue() >= submitted_);
  });
  check(device->GetDeviceRemovedReason(), "GetDeviceRemovedReason");
}

D3D11_TEXTURE2D_DESC plainDescription(const ImageSpec& spec) {
  return {spec.width,
          spec.height,
          spec.mips,
          spec.layers,
          static_cast<DXGI_FORMAT>(spec.format.dxgi.value()),
          {1, 0}};
}

UINT Staging11::prepare(ID3D11Texture2D* like, Subresource where) {
  if (!texture_ || where.mip != mip_) {
    // The texture's own format may be the typeless one of its family.
    D3D11_TEXTURE2D_DESC own;
    like->GetDesc(&own);
    const PackedPlane level = spec_.packedPlanes(where.mip).front();
    texture_ = context_.createTexture({level.width * spec_.format.planes[0].blockWidth,
                                       level.height * spec_.format.planes[0].blockHeight,
                                       1,
                                       1,
                                       own.Format,
                                       {1, 0},
                                       D3D11_USAGE_STAGING,
                                       0,
                                       D3D11_CPU_ACCESS_READ | D3D11_CPU_ACCESS_WRITE});
    mip_ = where.mip;
  }
  return where.mip + where.layer * spec_.mips;
}

void Staging11::forEachPlane(D3D11_MAP access,
                             const std::function<void(const PackedPlane&, void*, size_t)>& visit) {
  D3D11_MAPPED_SUBRESOURCE mapped;
  check(context_.commands->Map(texture_.Get(), 0, access, 0, &mapped), "Map");
  // A video format's planes follow each other, with one pitch.
  auto* rows = static_cast<uint8_t*>(mapped.pData);
  for (const PackedPlane& plane : spec_.packedPlanes(mip_)) {
    visit(plane, rows, mapped.RowPitch);
    // The stencil lies within the depth's texels.
    if (spec_.format.stencil) break;
    rows += size_t{mapped.RowPitch} * plane.height;
  }
  context_.commands->Unmap(texture_.Get(), 0);
}

void Staging11::copyFrom(ID3D11Texture2D* source, Subresource where) {
  const UINT index = prepare(source, where);
  context_.commands->CopySubresourceRegion(texture_.Get(), 0, 0, 0, 0, source, index, nullptr);
}

std::span<const uint8_t> Staging11::fetch() {
  packed_.resize(spec_.packedSize(mip_));
  forEachPlane(D3D11_MAP_READ, [this](const PackedPlane& plane, void* rows, size_t pitch) {
    if (!spec_.format.stencil) return packRows(plane, rows, pitch, packed_.data());
    depthStencilTexel(spec_).split(static_cast<uint8_t*>(rows), pitch, spec_.packedPlanes(mip_),
                                   packed_.data());
  });
  return packed_;
}

void Staging11::upload(ID3D11Texture2D* target, Subresource where,
                       std::span<const uint8_t> texels) {
  const UINT index = prepare(target, where);
  forEachPlane(D3D11_MAP_WRITE, [&](const PackedPlane& plane, void* rows, size_t pitch) {
    if (!spec_.format.stencil) return unpackRows(plane, texels.data(), rows, pitch);
    depthStencilTexel(spec_).join(texels.data(), spec_.packedPlanes(mip_),
                                  static_cast<uint8_t*>(rows), pitch);
  });
  context_.commands->CopySubresourceRegion(target, index, 0, 0, 0, texture_.Get(), 0, nullptr);
}

}  // namespace texscope::direct3d
