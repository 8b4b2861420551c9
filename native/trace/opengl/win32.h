// What the Windows files of this folder share.
#pragma once

#include "trace/opengl/functions.h"

namespace texscope::trace::gl {

Functions dxInteropFunctions();
Functions wglFunctions();

// Finds the functions of the current context.
Finder wglFinder();

}  // namespace texscope::trace::gl
