#pragma once

namespace texscope::os {

// Graphics libraries load at run time, so that the addon loads where one is missing. They are
// never unloaded. Both return null on failure.
void* loadLibrary(const char* name);
// On POSIX, a null library stands for all that the process has loaded.
void* findSymbol(void* library, const char* name);

}  // namespace texscope::os
