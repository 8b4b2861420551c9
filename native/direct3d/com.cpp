#include "direct3d/com.h"

#include <chrono>
#include <cstdio>
#include <cstring>

namespace texscope::direct3d {
namespace {

// Empty where the usual remedy for the code fits the call.
std::string remedyFor(std::string_view code, std::string_view call) {
  if (code == "access-denied") return os::kSameUserRemedy;
  if (code != "driver-error" || call.starts_with("Open")) return {};
  if (call.starts_with("Create")) {
    return "The driver may not share that format, size or usage. Try another, or update the "
           "driver.";
  }
  return "Update the display driver. If that does not help, report it.";
}

// Sleep(1) lasts a whole tick of the system's clock, 15.6 ms, and the user's mutex may be held.
class ShortPause {
 public:
  void operator()() const {
    const LARGE_INTEGER halfAMillisecond{.QuadPart = -5000};
    const HANDLE timer = timer_ ? os::toHandle(timer_.get()) : nullptr;
    if (timer && SetWaitableTimer(timer, &halfAMillisecond, 0, nullptr, nullptr, FALSE)) {
      WaitForSingleObject(timer, INFINITE);
    } else {
      // Windows 10 has such timers from version 1803.
      Sleep(1);
    }
  }

 private:
  static constexpr DWORD kHighResolution = 2;
  const os::UniqueHandle timer_ =
      os::adopt(CreateWaitableTimerExW(nullptr, nullptr, kHighResolution, TIMER_ALL_ACCESS));
};

}  // namespace

void check(HRESULT result, const char* call) {
  if (SUCCEEDED(result)) return;
  auto fail = [call](const char* code, const char* name) {
    throw Error(code, std::string(call) + " returned " + name, remedyFor(code, call));
  };
#define TEXSCOPE_FAILURE(name, code) \
  if (result == name) fail(code, #name)
  TEXSCOPE_FAILURE(E_OUTOFMEMORY, "out-of-memory");
  TEXSCOPE_FAILURE(E_INVALIDARG, "driver-error");
  TEXSCOPE_FAILURE(E_FAIL, "driver-error");
  TEXSCOPE_FAILURE(E_NOINTERFACE, "driver-error");
  TEXSCOPE_FAILURE(E_HANDLE, "bad-handle");
  TEXSCOPE_FAILURE(E_ACCESSDENIED, "access-denied");
  TEXSCOPE_FAILURE(E_NOTIMPL, "unsupported");
  TEXSCOPE_FAILURE(DXGI_ERROR_UNSUPPORTED, "unsupported");
  TEXSCOPE_FAILURE(DXGI_ERROR_INVALID_CALL, "driver-error");
  TEXSCOPE_FAILURE(DXGI_ERROR_DEVICE_REMOVED, "device-lost");
  TEXSCOPE_FAILURE(DXGI_ERROR_DEVICE_HUNG, "device-lost");
  TEXSCOPE_FAILURE(DXGI_ERROR_DEVICE_RESET, "device-lost");
#undef TEXSCOPE_FAILURE
  char number[24];
  std::snprintf(number, sizeof number, "HRESULT 0x%08lX", static_cast<unsigned long>(result));
  fail("driver-error", number);
}

void checkNamed(HRESULT result) {
  if (result == DXGI_ERROR_NAME_ALREADY_EXISTS) {
    throw Error("bad-input", "Another object already has that name", "Choose another.");
  }
  check(result, "CreateSharedHandle");
}

bool pollUntil(const std::function<bool()>& done, uint32_t timeoutMs) {
  using Clock = std::chrono::steady_clock;
  const auto deadline = Clock::now() + std::chrono::milliseconds(timeoutMs);
  // Most copies end within these first tries.
  for (int tries = 0; tries < 200; ++tries) {
    if (done()) return true;
    if (Clock::now() >= deadline) return false;
    SwitchToThread();
  }
  for (const ShortPause pause; !done(); pause()) {
    if (Clock::now() >= deadline) return false;
  }
  return true;
}

void awaitGpu(const std::function<bool()>& done) {
  if (pollUntil(done, kGpuTimeoutMs)) return;
  throw Error("device-lost", "The GPU did not finish in " + grouped(kGpuTimeoutMs) + " ms");
}

void packRows(const PackedPlane& plane, const void* rows, size_t pitch, uint8_t* packed) {
  for (size_t y = 0; y < plane.height; ++y) {
    std::memcpy(packed + plane.offset + y * plane.rowBytes(),
                static_cast<const uint8_t*>(rows) + y * pitch, plane.rowBytes());
  }
}

void unpackRows(const PackedPlane& plane, const uint8_t* packed, void* rows, size_t pitch) {
  for (size_t y = 0; y < plane.height; ++y) {
    std::memcpy(static_cast<uint8_t*>(rows) + y * pitch,
                packed + plane.offset + y * plane.rowBytes(), plane.rowBytes());
  }
}

bool shares(Device& device, const ImageSpec& spec) {
  try {
    device.create(spec);
    return true;
  } catch (const Error& error) {
    if (std::string_view(error.code) == "device-lost") throw;
    return false;
  }
}

std::string versionText(LARGE_INTEGER version) {
  std::string text;
  for (int shift = 48; shift >= 0; shift -= 16) {
    text += std::to_string(version.QuadPart >> shift & 0xffff) + (shift ? "." : "");
  }
  return text;
}

std::string luidText(LUID luid) {
  return hexBytes({reinterpret_cast<const uint8_t*>(&luid), sizeof luid});
}

}  // namespace texscope::direct3d
