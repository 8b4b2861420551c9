// What describes a device. extension/engine/addon/gpu-calls.ts declares the same shapes.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "backend/record.h"

namespace texscope {

struct MemoryType {
  uint32_t flags = 0, heap = 0;
  TEXSCOPE_FIELDS(flags, heap)
};

struct MemoryHeap {
  uint32_t flags = 0;
  Size size = 0;
  TEXSCOPE_FIELDS(flags, size)
};

struct SemaphoreSupport {
  uint32_t handleType = 0;
  bool timeline = false, exportable = false, importable = false;
  TEXSCOPE_FIELDS(handleType, timeline, exportable, importable)
};

struct Adapter {
  std::string name, driver, apiVersion;
  std::string type = "unknown";
  std::optional<std::string> deviceUuid, driverUuid, luid;
  uint32_t maxExtent = 0;
  std::vector<MemoryType> memoryTypes;
  std::vector<MemoryHeap> memoryHeaps;
  std::vector<std::string> extensions;
  std::vector<SemaphoreSupport> semaphores;
  TEXSCOPE_FIELDS(name, driver, apiVersion, type, deviceUuid, driverUuid, luid, maxExtent,
                  memoryTypes, memoryHeaps, extensions, semaphores)
};

struct Capability {
  bool exportable = false, importable = false, dedicatedOnly = false;
  bool renderable = false, nativeMutex = false;
  std::vector<uint64_t> modifiers;
  // Why a route that the driver lists cannot be used after all.
  std::optional<std::string> obstacle;
  TEXSCOPE_FIELDS(exportable, importable, dedicatedOnly, renderable, nativeMutex, modifiers,
                  obstacle)
};

// A UUID or a LUID as the engine compares it.
inline std::string hexBytes(std::span<const uint8_t> bytes) {
  std::string text;
  for (uint8_t byte : bytes) {
    text += "0123456789abcdef"[byte >> 4];
    text += "0123456789abcdef"[byte & 15];
  }
  return text;
}

}  // namespace texscope
