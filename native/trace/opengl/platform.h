// What the recording needs of the system. linux.cpp and win32.cpp each provide it.
#pragma once

#include <vector>

#include "trace/opengl/driver.h"
#include "trace/opengl/functions.h"

namespace texscope::trace::gl::platform {

// Those of its window systems, and those that import its handles.
std::vector<Functions> functions();

// errno or GetLastError, which the program may read after a call.
uint32_t lastError();
void setLastError(uint32_t error);

// The process's other threads are gone, one of them perhaps with the Lock.
bool isEnding();

// Hooks the modules that were loaded since it was last called.
void hookNewModules();

// The program has looked a function up with `getter`.
void noteGetter(void* getter);
// Finds functions as the program last did. It serves a context whose window system is unknown.
Finder latestFinder();

}  // namespace texscope::trace::gl::platform
