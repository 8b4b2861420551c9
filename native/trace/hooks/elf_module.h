// The modules that are loaded in this Linux process, and their import tables.
#pragma once

namespace texscope::trace::hooks {

// Whether the address is in a module's executable segment.
bool isCode(const void* address);
// Whether it is in the executable, and not in a library.
bool isInProgram(const void* address);

// Finds a function in the module that holds `address`, or in the libraries that it needs. It reads
// their tables itself: dlopen would run the constructors of a library that is still being loaded.
void* findBeside(const void* address, const char* name);

// Writes a stand-in over each hooked function that a module imports, in the modules that are new.
void hookImportTables();

}  // namespace texscope::trace::hooks
