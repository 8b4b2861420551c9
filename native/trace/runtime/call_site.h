// Where in the program a call came from. The hub turns the addresses into source lines.
#pragma once

#include <cstdint>
#include <string>

#ifdef _MSC_VER
#include <intrin.h>
#define TEXSCOPE_CALLER _ReturnAddress()
#else
#define TEXSCOPE_CALLER __builtin_return_address(0)
#endif

namespace texscope::trace {

// These take the Lock themselves. `call` is a literal. A site of 0 is unknown.

uint32_t callSite(const char* call);

// For calls made every frame: once the stack has been walked often enough for `caller`, the site
// is that address alone, and is found without the Lock.
uint32_t frequentCallSite(const char* call, const void* caller);

// The same once it has come to that, and until then 0. Needs the Lock.
uint32_t settledCallSite(const char* call, const void* caller);

// Whether the code is a driver's, a layer's or a loader's, and so not the program's.
bool isGraphicsStack(const void* address);
bool isGraphicsModule(std::string path);

}  // namespace texscope::trace
