// The Direct3D 9 devices that the program has created.
#pragma once

#include "trace/d3d11/context.h"
// It needs windows.h first.
#include <d3d9.h>

namespace texscope::trace::d3d9 {

using dxgi::Call;
using dxgi::callRuntime;
using dxgi::ComPtr;
using dxgi::isProgramsCall;
using dxgi::query;
using hooks::Method;
using hooks::method;

// The shared resources that the next draw uses.
struct Bound {
  static constexpr size_t kDepthTarget = 4, kSamplers = 21;

  SRWLOCK lock = SRWLOCK_INIT;
  // An id of 0 is an empty place.
  std::array<events::Access, kDepthTarget + 1> targets{};
  std::array<events::Access, kSamplers> textures{};
  std::atomic<bool> any = false;
};

struct Device {
  uint32_t id;
  // Only a Direct3D 9Ex device can share.
  bool extended;
  // It gathers its commands until a flush, just as Direct3D 11's immediate context does.
  std::shared_ptr<d3d11::Context> context;
  Bound bound;
};

// Null for a device that is not traced. Needs no lock.
Device* deviceOf(const void* object);

// The same, and null unless the program itself makes the present call.
inline Device* programsDevice(const void* object) {
  Device* device = deviceOf(object);
  return device && isProgramsCall() ? device : nullptr;
}

// Each returns whether all of its hooks are in place.
bool hookResourceCreation(IDirect3DDevice9* object, bool extended);
bool hookWork(IDirect3DDevice9* object, bool extended);
bool hookWaits(IDirect3DDevice9* object, bool extended);

// Locking a surface in video memory waits for the GPU, so programs use any such one as a fence.
void hookLocks(IDirect3DSurface9* surface);

}  // namespace texscope::trace::d3d9
