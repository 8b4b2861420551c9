#include "trace/dxgi/objects.h"

#include <algorithm>

#include "os/win32_text.h"

namespace texscope::trace::dxgi {
namespace {

class Watcher final : public IUnknown {
 public:
  explicit Watcher(std::function<void()> last) : last_(std::move(last)) {}

  HRESULT STDMETHODCALLTYPE QueryInterface(REFIID id, void** out) override {
    *out = id == __uuidof(IUnknown) ? this : nullptr;
    if (!*out) return E_NOINTERFACE;
    AddRef();
    return S_OK;
  }

  ULONG STDMETHODCALLTYPE AddRef() override { return ++references_; }

  ULONG STDMETHODCALLTYPE Release() override {
    const ULONG left = --references_;
    if (left == 0 && !hooks::isExiting()) {
      last_();
      delete this;
    }
    return left;
  }

 private:
  std::function<void()> last_;
  std::atomic<ULONG> references_ = 0;
};

// WKPDID_D3DDebugObjectName and its wide twin, which would otherwise need a library.
constexpr GUID kName = {
    0x429b8c22, 0x9188, 0x4b0c, {0x87, 0x42, 0xac, 0xb0, 0xbf, 0x85, 0xc2, 0x00}};
constexpr GUID kWideName = {
    0x4cca5fd8, 0x921f, 0x42c8, {0x85, 0x66, 0x70, 0xca, 0xf2, 0xa9, 0xb7, 0x41}};
constexpr UINT kMaxNameBytes = 512;

}  // namespace

bool isProgramsCall() { return !InsideDriver::now() && !hooks::isExiting() && tracing(); }

ComPtr<IUnknown> makeWatcher(std::function<void()> last) {
  return ComPtr<IUnknown>(new Watcher(std::move(last)));
}

uint32_t reportDevice(events::DeviceApi api, IDXGIAdapter* adapter, const char* driver) {
  events::Device device{.api = api};
  if (driver) device.driver = driver;
  const auto described = adapter ? query<IDXGIAdapter1>(adapter) : nullptr;
  DXGI_ADAPTER_DESC1 description;
  if (!described || FAILED(described->GetDesc1(&description))) return reportDevice(device, {});
  device.name = os::narrow(description.Description);
  return reportDevice(device, description.AdapterLuid);
}

uint32_t reportDevice(events::Device device, std::optional<LUID> luid) {
  if (device.name.empty()) device.name = "an unnamed adapter";
  if (luid) device.luid = hexOf(reinterpret_cast<const uint8_t*>(&*luid), sizeof(LUID));
  const Lock lock;
  device.id = nextId();
  emitFact(device);
  return device.id;
}

void reportName(uint32_t id, const GUID& key, UINT size, const void* data) {
  if (!data || (key != kName && key != kWideName)) return;
  size = std::min(size, kMaxNameBytes);
  const std::string name = key == kName ? std::string(static_cast<const char*>(data), size)
                                        : os::narrow({static_cast<const wchar_t*>(data), size / 2});
  const Lock lock;
  // The size may count a terminator.
  emitFact(events::Name{.id = id, .name = name.c_str()});
}

void reportUnseen(uint32_t id, const char* reason) {
  const Lock lock;
  emitFact(events::Unseen{.id = id, .reason = reason});
}

const char* unseenComputeUse() {
  const bool computes = GetModuleHandleW(L"nvcuda.dll") || GetModuleHandleW(L"OpenCL.dll");
  return computes ? "what CUDA or OpenCL does" : nullptr;
}

}  // namespace texscope::trace::dxgi
