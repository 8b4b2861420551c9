// Objects that Windows programs find by a name or a number: processes, mappings and mutexes.
#pragma once

#include <span>

#include "os/win32.h"

namespace texscope::os {

struct ProcessInfo {
  bool running = false;
  std::optional<std::string> name, started;
  TEXSCOPE_FIELDS(running, name, started)
};

ProcessInfo describeProcess(uint32_t pid);

// The milliseconds that the living threads of a process have spent running.
double cpuTimeOf(uint32_t pid);

// Whether this process has high integrity, which is how the Vulkan loader tells an elevated one.
bool isElevated();

// A shared GPU resource, or else shared memory. Empty if nothing has the name.
// Throws access-denied.
UniqueHandle openNamedResource(const std::string& name);

// With `size`, opens it for writing, and creates it if need be. Without, it asks only to read,
// which an elevated program's mapping allows. Empty if there is none, or the name is another
// kind's. Throws access-denied.
UniqueHandle openMapping(const std::string& name, std::optional<uint32_t> size);

class MappingView {
 public:
  // `access` is FILE_MAP_READ or FILE_MAP_WRITE.
  MappingView(uint64_t mapping, DWORD access);
  MappingView(const MappingView&) = delete;
  ~MappingView() { UnmapViewOfFile(bytes.data()); }

  // Whole pages: that is all that Windows tells of a mapping's size.
  std::span<uint8_t> bytes;
};

UniqueHandle createNamedMutex(const std::string& name);

// Holds a named mutex while it lives. Windows ties a mutex to a thread, so it has one of its own.
class HeldMutex {
 public:
  // Throws mutex-timeout or mutex-abandoned.
  HeldMutex(const std::string& name, uint32_t timeoutMs);
  HeldMutex(const HeldMutex&) = delete;
  ~HeldMutex() { finish(); }

 private:
  static DWORD WINAPI hold(void* self);
  void finish();

  const uint32_t timeoutMs_;
  const UniqueHandle mutex_, answered_, ended_;
  UniqueHandle thread_;
  DWORD outcome_ = WAIT_FAILED;
};

}  // namespace texscope::os
