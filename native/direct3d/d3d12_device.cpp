#include "direct3d/d3d12_compatibility.h"
#include "direct3d/d3d12_texture.h"

namespace texscope::direct3d {
namespace {

constexpr D3D_FEATURE_LEVEL kLevel = D3D_FEATURE_LEVEL_11_0;

// With no `device`, only tells whether one could be made.
void createDevice(IDXGIAdapter1* adapter, ID3D12Device** device) {
  check(TEXSCOPE_ENTRY("d3d12.dll", D3D12CreateDevice)(adapter, kLevel, __uuidof(ID3D12Device),
                                                       reinterpret_cast<void**>(device)),
        "D3D12CreateDevice");
}

// Absent on a Windows that is too old to say.
std::optional<bool> hasDirect3d11Flags(ID3D12Device* device, ID3D12Resource* resource) {
  ComPtr<CompatibilityDevice> compatibility;
  if (FAILED(device->QueryInterface(CompatibilityDevice::kId,
                                    reinterpret_cast<void**>(compatibility.GetAddressOf()))))
    return {};
  UINT flags[4];
  return SUCCEEDED(compatibility->ReflectSharedProperties(
      resource, CompatibilityDevice::kDirect3d11Flags, flags, sizeof flags));
}

class Device12 final : public DxgiDevice {
 public:
  explicit Device12(IDXGIAdapter1* adapter) : context_(adapter) {}

  Capability capability(const ImageSpec& spec) override {
    const std::string& type = spec.handleType.name;
    const bool own = type.starts_with("D3D12_");
    const bool guest = type == "D3D11_TEXTURE" && spec.format.kind == "color";
    if (!direct3dCanDescribe(spec) || !(own || guest) || !shares(*this, spec)) return {};
    D3D12_FEATURE_DATA_FORMAT_SUPPORT format{plainDescription(spec).Format};
    context_.device->CheckFeatureSupport(D3D12_FEATURE_FORMAT_SUPPORT, &format, sizeof format);
    return {.exportable = own,
            .importable = true,
            .dedicatedOnly = type != "D3D12_HEAP",
            .renderable = spec.format.kind == "color" &&
                          (format.Support1 & D3D12_FORMAT_SUPPORT1_RENDER_TARGET)};
  }

  std::unique_ptr<Texture> create(const ImageSpec& spec) override {
    return std::make_unique<Texture12>(context_, spec, nullptr);
  }

  std::unique_ptr<Texture> import(const ImageSpec& spec, const Handles& handles) override {
    return std::make_unique<Texture12>(context_, spec, &handles);
  }

  SharedResource identify(HANDLE handle, bool nt) override {
    if (!nt) throw Error("bad-handle", "Direct3D 12 opens only NT handles");
    ComPtr<ID3D12Resource> resource;
    if (SUCCEEDED(context_.device->OpenSharedHandle(handle, IID_PPV_ARGS(&resource)))) {
      SharedResource shared = describeShared(resource.Get());
      shared.hasDirect3d11Flags = hasDirect3d11Flags(context_.device.Get(), resource.Get());
      return shared;
    }
    ComPtr<ID3D12Heap> heap;
    check(context_.device->OpenSharedHandle(handle, IID_PPV_ARGS(&heap)), "OpenSharedHandle");
    const D3D12_HEAP_DESC description = heap->GetDesc();
    SharedResource shared{
        .kind = "d3d12-heap",
        .renderTarget = !(description.Flags & D3D12_HEAP_FLAG_DENY_RT_DS_TEXTURES),
        .heapSize = static_cast<Size>(description.SizeInBytes)};
    constexpr auto kOnlyBuffers = D3D12_HEAP_FLAG_ALLOW_ONLY_BUFFERS;
    if ((description.Flags & kOnlyBuffers) == kOnlyBuffers) shared.bufferSize = shared.heapSize;
    return shared;
  }

 private:
  Context12 context_;
};

class Backend12 final : public DxgiBackend {
  void describe(IDXGIAdapter1* dxgi, Adapter& adapter) override {
    createDevice(dxgi, nullptr);
    adapter.apiVersion = "12";
    adapter.maxExtent = D3D12_REQ_TEXTURE2D_U_OR_V_DIMENSION;
    adapter.semaphores = {kFenceSupport};
  }

  std::unique_ptr<Device> open(uint32_t adapter) override {
    return std::make_unique<Device12>(usable_[adapter].Get());
  }
};

const BackendRegistration kRegistration("d3d12", []() -> std::unique_ptr<Backend> {
  return std::make_unique<Backend12>();
});

}  // namespace

Context12::Context12(IDXGIAdapter1* adapter) {
  createDevice(adapter, &device);
  const D3D12_COMMAND_QUEUE_DESC queue{D3D12_COMMAND_LIST_TYPE_DIRECT};
  check(device->CreateCommandQueue(&queue, IID_PPV_ARGS(&queue_)), "CreateCommandQueue");
  check(device->CreateCommandAllocator(queue.Type, IID_PPV_ARGS(&allocator_)),
        "CreateCommandAllocator");
  check(
      device->CreateCommandList(0, queue.Type, allocator_.Get(), nullptr, IID_PPV_ARGS(&commands_)),
      "CreateCommandList");
  check(commands_->Close(), "Close");
  check(device->CreateFence(0, D3D12_FENCE_FLAG_NONE, IID_PPV_ARGS(&done_)), "CreateFence");
}

void Context12::run(const std::function<void(ID3D12GraphicsCommandList*)>& record) {
  if (done_->GetCompletedValue() < submitted_) {
    throw Error("device-lost", "The GPU has not finished earlier work");
  }
  check(allocator_->Reset(), "Reset");
  check(commands_->Reset(allocator_.Get(), nullptr), "Reset");
  record(commands_.Get());
  check(commands_->Close(), "Close");
  ID3D12CommandList* const list = commands_.Get();
  queue_->ExecuteCommandLists(1, &list);
  check(queue_->Signal(done_.Get(), ++submitted_), "Signal");
  awaitGpu([this] { return done_->GetCompletedValue() >= submitted_; });
  // A removed device completes every fence.
  check(device->GetDeviceRemovedReason(), "GetDeviceRemovedReason");
}

}  // namespace texscope::direct3d
