// The Direct3D 11 devices that the program has created.
#pragma once

#include <d3d11_4.h>

#include <memory>

#include "trace/dxgi/sharing.h"

namespace texscope::trace::d3d11 {

using dxgi::callRuntime;
using dxgi::ComPtr;
using dxgi::isProgramsCall;
using dxgi::query;
using dxgi::reportCall;
using hooks::Method;
using hooks::method;

class Context;

struct Device {
  uint32_t id;
  std::shared_ptr<Context> immediate;
};

// Null for a device that a driver has made for itself, or that was made before the tracer came.
const Device* deviceOf(const void* device);

}  // namespace texscope::trace::d3d11
