// How a Linux program's graphics calls reach the tracer. It exports none of their names, so a
// program finds exactly the functions that it would find untraced. Instead, dlsym hands out
// stand-ins, and those of a module that links to the functions are written into its import table.
#pragma once

namespace texscope::trace::hooks {

// The recorder provides these two.
bool isHookedName(const char* name);
// What the program should call in place of `real`.
void* standInFor(const char* name, void* real);

// Quick, and safe at any time: false for nearly every name that is not hooked.
inline bool mayBeHookedName(const char* name) {
  // AddressSanitizer calls dlsym before anything else works, so the letters are compared by hand.
  if (name[0] == 'e') ++name;
  return name[0] == 'g' && name[1] == 'l' && name[2] >= 'A' && name[2] <= 'Z';
}

// Hooks the import tables of the modules that were loaded since the last call.
void hookNewModules();

// These go round the tracer's dlsym, and give null for a name that is not found.
void* findIn(void* library, const char* name);
void* findGlobal(const char* name);

}  // namespace texscope::trace::hooks
