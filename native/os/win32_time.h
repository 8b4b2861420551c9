// The times that Windows gives for files, processes and threads.
#pragma once

#include <windows.h>

#include <cstdint>

namespace texscope::os {

// In units of 100 ns.
inline uint64_t ticksOf(FILETIME time) {
  return uint64_t{time.dwHighDateTime} << 32 | time.dwLowDateTime;
}

}  // namespace texscope::os
