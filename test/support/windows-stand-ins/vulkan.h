// Windows sharing on top of Wine's Vulkan. A shared image stays private to the real driver: its
// payload is copied in at each acquire from the external queue family, and out at each release.
// So pixels travel only if the barriers are right.
#pragma once

#include "kernel.h"
// It needs windows.h first.
#include <vulkan/vulkan.h>
// windows.h renames it.
#undef CreateSemaphore

#include <mutex>
#include <set>

namespace stand_in {

// Wine's functions serve every instance and device.
PFN_vkVoidFunction realFunction(const char* name);
#define REAL(name) reinterpret_cast<PFN_vk##name>(realFunction("vk" #name))

inline std::map<std::string, PFN_vkVoidFunction> hooks;

#define HOOK(Result, name, parameters)                              \
  extern "C" __declspec(dllexport) Result vk##name parameters;      \
  const auto name##Added = hooks["vk" #name] =                      \
      reinterpret_cast<PFN_vkVoidFunction>(PFN_vk##name{vk##name}); \
  Result vk##name parameters

#define VALID(condition, rule) REQUIRE(condition, rule, VK_ERROR_VALIDATION_FAILED_EXT)

template <class Struct>
Struct* findLink(const void* next, VkStructureType type) {
  auto* link = static_cast<VkBaseOutStructure*>(const_cast<void*>(next));
  while (link && link->sType != type) link = link->pNext;
  return reinterpret_cast<Struct*>(link);
}

#define FIND(info, Struct, TYPE) findLink<Struct>((info)->pNext, VK_STRUCTURE_TYPE_##TYPE)

constexpr uint32_t kOpaqueTypes = 0x2 | 0x4, kKmtTypes = 0x4 | 0x10, kTextureTypes = 0x8 | 0x10;
constexpr uint32_t kHeapType = 0x20, kResourceType = 0x40, kWin32Types = 0x7e;

// The NV extensions number the same four types one bit lower.
inline uint32_t fromNv(uint32_t types) { return types << 1; }

// The stand-in adds memory type 1, and Direct3D's handles allow no other, so an importer must ask.
constexpr uint32_t kImageTypeBits = 0b11, kHandleTypeBits = 0b10;

VkExternalMemoryFeatureFlags featuresOf(uint32_t type, VkFormat format, VkImageTiling tiling);
uint32_t dxgiFormatOf(VkFormat format);

struct Memory {
  Shared payload;
  uint32_t type = 0;
  bool nv = false, imported = false, handleMade = false;
  VkImage dedicated = VK_NULL_HANDLE;
  VkBuffer dedicatedBuffer = VK_NULL_HANDLE;
};

// A shared buffer. `mapped` is its private memory in the real driver.
struct Buffer {
  uint32_t types = 0;
  size_t size = 0;
  uint8_t *shared = nullptr, *mapped = nullptr;
};

struct Image {
  Shape shape{};
  uint32_t types = 0;
  bool nv = false, nvDedicated = false;
  Memory memory;
  size_t offset = 0;
  VkBuffer buffer = VK_NULL_HANDLE;
  VkDeviceMemory bufferMemory = VK_NULL_HANDLE;
  void* mapped = nullptr;
  // As it was acquired: a reader must not write its copy back over a newer frame.
  std::vector<uint8_t> found;
};

// Each device is used by one thread, so only the tables themselves need the lock.
template <class Key, class Value>
class Table {
 public:
  Value& operator[](Key key) {
    const std::lock_guard guard(lock_);
    return items_[key];
  }
  bool has(Key key) {
    const std::lock_guard guard(lock_);
    return items_.contains(key);
  }
  void erase(Key key) {
    const std::lock_guard guard(lock_);
    items_.erase(key);
  }

 private:
  std::mutex lock_;
  std::map<Key, Value> items_;
};

inline Table<VkDeviceMemory, Memory> memories;
inline Table<VkImage, Image> images;
inline Table<VkBuffer, Buffer> sharedBuffers;
inline Table<VkDevice, std::set<std::string>> enabledExtensions;

}  // namespace stand_in
