// What tracing needs of the operating system. Nothing here waits for the hub.
#pragma once

#include <span>

#include "trace/runtime/message.h"

#ifdef _WIN32
#define TEXSCOPE_EXPORT extern "C" __declspec(dllexport)
#else
#define TEXSCOPE_EXPORT extern "C" __attribute__((visibility("default")))
#endif

namespace texscope::trace::system {

// Maps a new, zeroed file in the hub's folder. Null if no hub is running.
void* mapRingFile(size_t size);
// These serve a process that has its ring, and give null if they fail. The switch is read-only.
const void* mapCaptureSwitch(size_t size);
void* mapFrameFile(size_t size);
// The frame file's first `size` bytes may be written only once this has succeeded.
bool reserveFrameFile(size_t size);

uint32_t processId();
uint32_t threadId();
// Milliseconds on the monotonic clock, which all processes share.
double now();
events::Process describeProcess();

// Fills `frames` with return addresses, innermost first, and returns how many there are.
size_t captureStack(std::span<const void*> frames);

struct CodePlace {
  std::string module;
  // As the module's debug information counts addresses.
  uint64_t offset = 0;
};

CodePlace placeOf(const void* address);

// The handle's kind, its size, and its identity unless only a comparison of two handles can tell.
events::Handle examine(uint64_t handle);

#ifdef _WIN32
// The identity of the NT object that a program calls by this name.
std::string identityOfName(std::string name);
#endif

// Names the memory at a host pointer, and finds an open handle to it if there is one.
std::string identifyPointer(const void* pointer, std::optional<uint64_t>& handle);

// Gives the hub a reference of its own to the object, and returns the ticket that claims it.
std::optional<uint64_t> sendParcel(uint64_t handle);

// Tells later whether a handle's number still means the same object.
struct HandleMark {
  uint64_t first = 0, second = 0;
};

HandleMark mark(uint64_t handle);
bool stillOpen(uint64_t handle, HandleMark mark);
void dropMark(HandleMark mark);

}  // namespace texscope::trace::system
