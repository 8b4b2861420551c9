// Small tools for calling any version of Direct3D.
#pragma once

#include "os/win32.h"
// It needs windows.h first.
#include <wrl/client.h>

#include "backend/backend.h"

namespace texscope::direct3d {

using Microsoft::WRL::ComPtr;

// Throws if `result` is a failure, naming the call and the result. A wait needs more than this:
// its timeout counts as a success.
void check(HRESULT result, const char* call);

// The same for CreateSharedHandle, whose name may be taken.
void checkNamed(HRESULT result);

// Null if the object lacks the interface.
template <class Interface, class Object>
ComPtr<Interface> tryAs(const ComPtr<Object>& object) {
  ComPtr<Interface> other;
  object->QueryInterface(IID_PPV_ARGS(&other));
  return other;
}

template <class Interface, class Object>
ComPtr<Interface> as(const ComPtr<Object>& object, const char* purpose) {
  if (auto other = tryAs<Interface>(object)) return other;
  throw Error("unsupported", std::string("This Direct3D runtime is too old for ") + purpose,
              "Update Windows and the display driver.");
}

// The function that starts an API, from a library that may be missing.
template <class Function>
Function entryPoint(const char* library, const char* name) {
  if (const auto function = os::findFunction<Function>(library, name)) return function;
  throw Error("no-driver", std::string("This system has no ") + name + " in " + library,
              "Update Windows.");
}

#define TEXSCOPE_ENTRY(library, name) entryPoint<decltype(&name)>(library, #name)

// Whether `done` comes true in time.
bool pollUntil(const std::function<bool()>& done, uint32_t timeoutMs);
// Throws device-lost unless it does within the time that the GPU gets.
void awaitGpu(const std::function<bool()>& done);

// Moves one plane between a packed buffer and rows that are `pitch` apart.
void packRows(const PackedPlane& plane, const void* rows, size_t pitch, uint8_t* packed);
void unpackRows(const PackedPlane& plane, const uint8_t* packed, void* rows, size_t pitch);

std::string luidText(LUID luid);
// "31.0.15.5222"
std::string versionText(LARGE_INTEGER version);

// Drivers share more formats than they report, and some runtimes none; only an attempt tells.
bool shares(Device& device, const ImageSpec& spec);

// The bits of ImageSpec::usage that Direct3D has flags for.
enum Usage : uint32_t { kSampled = 0x4, kStorage = 0x8, kColourAttachment = 0x10 };

// Direct3D chooses its textures' layout, as Vulkan does with optimal tiling.
inline bool direct3dCanDescribe(const ImageSpec& spec) {
  return spec.format.dxgi && spec.tiling == 0;
}

}  // namespace texscope::direct3d
