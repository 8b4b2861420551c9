#include "direct3d/d3d11_texture.h"

namespace texscope::direct3d {
namespace {

class Device11 final : public DxgiDevice {
 public:
  explicit Device11(IDXGIAdapter1* adapter) : context_(adapter) {}

  Capability capability(const ImageSpec& spec) override {
    const bool own = spec.handleType.name.starts_with("D3D11_TEXTURE");
    // Of Direct3D 12's resources, only render targets are certain to open here.
    const bool guest = spec.handleType.name == "D3D12_RESOURCE" && spec.format.kind == "color";
    if (!direct3dCanDescribe(spec) || !(own || guest) || !shares(*this, spec)) return {};
    UINT support = 0;
    context_.device->CheckFormatSupport(plainDescription(spec).Format, &support);
    return {
        .exportable = own,
        .importable = true,
        .dedicatedOnly = true,
        .renderable = spec.format.kind == "color" && (support & D3D11_FORMAT_SUPPORT_RENDER_TARGET),
        .nativeMutex = own};
  }

  std::unique_ptr<Texture> create(const ImageSpec& spec) override {
    return std::make_unique<Texture11>(context_, spec, nullptr);
  }

  std::unique_ptr<Texture> import(const ImageSpec& spec, const Handles& handles) override {
    return std::make_unique<Texture11>(context_, spec, &handles);
  }

  SharedResource identify(HANDLE handle, bool nt) override {
    SharedResource resource = describeShared(openShared(context_, handle, nt).Get());
    context_.commands->Flush();
    return resource;
  }

 private:
  Context11 context_;
};

class Backend11 final : public DxgiBackend {
  void describe(IDXGIAdapter1* dxgi, Adapter& adapter) override {
    const Context11 context(dxgi);
    const D3D_FEATURE_LEVEL level = context.device->GetFeatureLevel();
    adapter.apiVersion = featureLevelText(level);
    adapter.maxExtent = level >= D3D_FEATURE_LEVEL_11_0 ? D3D11_REQ_TEXTURE2D_U_OR_V_DIMENSION
                                                        : D3D10_REQ_TEXTURE2D_U_OR_V_DIMENSION;
    if (context.hasFences()) adapter.semaphores = {kFenceSupport};
  }

  std::unique_ptr<Device> open(uint32_t adapter) override {
    return std::make_unique<Device11>(usable_[adapter].Get());
  }
};

const BackendRegistration kRegistration("d3d11", []() -> std::unique_ptr<Backend> {
  return std::make_unique<Backend11>();
});

}  // namespace
}  // namespace texscope::direct3d
