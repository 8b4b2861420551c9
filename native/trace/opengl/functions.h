// The functions that are traced, by name. Each file of this folder lists its own.
#pragma once

#include <string_view>

#include "trace/opengl/call.h"

namespace texscope::trace::gl {

using Functions = std::span<const Function>;

Functions bindingFunctions();
Functions bufferFunctions();
Functions drawFunctions();
Functions framebufferFunctions();
Functions memoryFunctions();
Functions programFunctions();
Functions semaphoreFunctions();
Functions textureFunctions();
Functions transferFunctions();
Functions waitFunctions();

// Null for a name that is not traced.
const Function* functionNamed(std::string_view name);

// What the program should get in place of `real`, which may be null.
void* standInFor(std::string_view name, void* real);

// Some of Windows' drivers answer for an unknown name with a small number, or with -1.
inline bool isFunction(void* address) { return reinterpret_cast<Word>(address) + 1 > 4; }

// The handler of eglGetProcAddress and its like.
void getProcAddress(Call& call);

}  // namespace texscope::trace::gl
