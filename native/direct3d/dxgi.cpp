#include "direct3d/dxgi.h"

namespace texscope::direct3d {
namespace {

std::vector<ComPtr<IDXGIAdapter1>> allAdapters() {
  const ComPtr<IDXGIFactory1> factory = createFactory();
  std::vector<ComPtr<IDXGIAdapter1>> all;
  ComPtr<IDXGIAdapter1> adapter;
  while (SUCCEEDED(factory->EnumAdapters1(static_cast<UINT>(all.size()), &adapter))) {
    all.push_back(std::move(adapter));
  }
  return all;
}

DXGI_ADAPTER_DESC1 descriptionOf(IDXGIAdapter1* adapter) {
  DXGI_ADAPTER_DESC1 description{};
  check(adapter->GetDesc1(&description), "GetDesc1");
  return description;
}

std::string driverVersion(IDXGIAdapter1* adapter) {
  LARGE_INTEGER version{};
  if (FAILED(adapter->CheckInterfaceSupport(__uuidof(IDXGIDevice), &version))) return "unknown";
  return versionText(version);
}

Adapter describeAdapter(IDXGIAdapter1* dxgi) {
  const DXGI_ADAPTER_DESC1 description = descriptionOf(dxgi);
  Adapter adapter;
  adapter.name = os::narrow(description.Description);
  adapter.driver = driverVersion(dxgi);
  if (description.Flags & DXGI_ADAPTER_FLAG_SOFTWARE) adapter.type = "software";
  adapter.luid = luidText(description.AdapterLuid);
  constexpr uint32_t kDeviceLocal = 1;
  adapter.memoryHeaps = {{kDeviceLocal, static_cast<Size>(description.DedicatedVideoMemory)},
                         {0, static_cast<Size>(description.SharedSystemMemory)}};
  return adapter;
}

}  // namespace

ComPtr<IDXGIFactory1> createFactory() {
  ComPtr<IDXGIFactory1> factory;
  if (FAILED(TEXSCOPE_ENTRY("dxgi.dll", CreateDXGIFactory1)(IID_PPV_ARGS(&factory)))) {
    throw Error("no-driver", "DXGI finds no display driver", "Install your GPU's driver.");
  }
  return factory;
}

ComPtr<IDXGIAdapter1> adapterByLuid(const std::string& luid) {
  for (const auto& adapter : allAdapters()) {
    if (luidText(descriptionOf(adapter.Get()).AdapterLuid) == luid) return adapter;
  }
  throw Error("device-lost", "DXGI lists no adapter with the LUID " + luid);
}

std::optional<std::string> owningLuid(HANDLE handle) {
  const auto factory = tryAs<IDXGIFactory2>(createFactory());
  LUID luid;
  if (!factory || FAILED(factory->GetSharedResourceAdapterLuid(handle, &luid))) return {};
  return luidText(luid);
}

std::vector<Adapter> DxgiBackend::adapters() {
  std::vector<Adapter> all;
  std::string rejections;
  for (const auto& dxgi : allAdapters()) {
    Adapter adapter = describeAdapter(dxgi.Get());
    try {
      describe(dxgi.Get(), adapter);
    } catch (const Error& reason) {
      rejections += (rejections.empty() ? ": on " : "; on ") + adapter.name + ", " + reason.what();
      continue;
    }
    all.push_back(std::move(adapter));
    usable_.push_back(dxgi);
  }
  if (!all.empty()) return all;
  throw Error("no-driver", "No adapter can be used" + rejections, "Install your GPU's driver.");
}

std::string featureLevelText(uint32_t level) {
  return std::to_string(level >> 12) + "_" + std::to_string(level >> 8 & 15);
}

void SharedResource::expect(const ImageSpec& spec) const {
  if (bufferSize || spec.bufferSize) {
    if (bufferSize == spec.bufferSize) return;
    throw Error("size-mismatch",
                "The handle holds " + (bufferSize ? "a buffer of " + grouped(*bufferSize) + " bytes"
                                                  : "a texture, not a buffer"));
  }
  if (width == spec.width && height == spec.height && depth == spec.depth && mips == spec.mips &&
      layers == spec.layers && samples == spec.samples) {
    return;
  }
  throw Error("size-mismatch", "The handle holds a " + std::to_string(width) + "x" +
                                   std::to_string(height) + " texture, not a " + spec.shape() +
                                   " one with those mip levels, layers and samples");
}

}  // namespace texscope::direct3d
