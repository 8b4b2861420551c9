// Finds the program's swap chains, because presenting one flushes its device.
#pragma once

#include "trace/dxgi/objects.h"

namespace texscope::trace::dxgi {

// Registers a function that runs before each Present. Define these at namespace scope.
struct PresentListener {
  explicit PresentListener(void (*listener)(IDXGISwapChain*, const char* call, const void* caller));
};

// For a swap chain that was made together with its device.
void hookSwapChain(IDXGISwapChain* chain);
// For the factory that an adapter came from, which the program may never have created itself.
void hookFactoryOf(IDXGIAdapter* adapter);

}  // namespace texscope::trace::dxgi
