// A Vulkan layer that gives SwiftShader what no driver here has: Metal objects, dma-bufs with
// modifiers, and shareable timeline semaphores. It rejects what the specification forbids.
//
// An image stays private to the driver. Its shared form is a memfd, laid out as its handle type and
// modifier say, which the layer copies in at each acquire from the external queue family and copies
// out at each release. So pixels travel only if the barriers are right.
//
// Imports of the handle type bits in MEMORY_LAYER_SUBSTITUTES succeed but get fresh memory, as an
// MTLTexture does in MoltenVK.
// As in Mesa, a submit that waits for a semaphore does not return until that has been signalled.
// MEMORY_LAYER_FAILS names a call that fails: vkAllocateMemory, vkGetMemoryFdKHR or vkCreateFence.
// Submits lose the device while the file named by MEMORY_LAYER_LOSS exists.
#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "vulkan/metal_extension.h"

namespace stand_in {

constexpr uint32_t kDmaBuf = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
constexpr uint32_t kHost = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
constexpr uint32_t kMtlBuffer = VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLBUFFER_BIT_EXT;
constexpr uint32_t kMtlTexture = VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLTEXTURE_BIT_EXT;
constexpr uint32_t kMtlHeap = VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLHEAP_BIT_EXT;
constexpr uint32_t kMetal = kMtlBuffer | kMtlTexture | kMtlHeap;
constexpr uint32_t kOwnTypes = kDmaBuf | kMetal;
constexpr uint64_t kLinear = 0, kIntelXTiled = 0x0100000000000001;

// The layer adds memory type 1, and handles allow no other, so an importer has to ask.
constexpr uint32_t kResourceTypeBits = 0b11, kHandleTypeBits = 0b10;

// MoltenVK gives Private storage to the texture of an image that is not bound yet.
constexpr const char* kPrivateOnSurface = "a Private texture cannot be on an IOSurface";

// ---- Dispatch

// Registers a hook. It runs under one lock, and a Violation that it throws fails the call.
#define HOOK(name, parameters)                                                                    \
  VkResult name##Body parameters;                                                                 \
  const Hook name##Hook("vk" #name, (PFN_vkVoidFunction)Guarded<PFN_vk##name, name##Body>::call); \
  VkResult name##Body parameters

#define NEXT(name, object, ...) \
  reinterpret_cast<PFN_vk##name>(nextFunction(object, "vk" #name))(object, __VA_ARGS__)

#define REQUIRE(condition, rule)      \
  if (!(condition)) throw Violation { \
      rule                            \
    }

struct Violation {
  const char* rule;
};

struct Hook {
  Hook(const char* name, PFN_vkVoidFunction function);
};

inline std::recursive_mutex lock;
VkResult report(const char* rule);
PFN_vkVoidFunction nextFunction(void* dispatchable, const char* name);
bool isToFail(const char* call);
bool isEnabled(void* dispatchable, const char* extension);

template <class Function, auto body>
struct Guarded;

template <class Result, class... Args, auto body>
struct Guarded<Result (*)(Args...), body> {
  static Result call(Args... args) {
    const std::lock_guard guard(lock);
    try {
      return static_cast<Result>(body(args...));
    } catch (const Violation& violation) {
      return static_cast<Result>(report(violation.rule));
    }
  }
};

template <class Struct>
Struct* find(const void* next, VkStructureType type) {
  auto* link = static_cast<VkBaseOutStructure*>(const_cast<void*>(next));
  while (link && link->sType != type) link = link->pNext;
  return reinterpret_cast<Struct*>(link);
}

#define FIND(info, Struct, TYPE) find<Struct>((info)->pNext, VK_STRUCTURE_TYPE_##TYPE)

// ---- Shared memory and its layout

struct Payload {
  // Takes the fd.
  explicit Payload(int fd);
  ~Payload();
  static std::shared_ptr<Payload> create(size_t size, const std::string& path = {});

  int fd;
  size_t size;
  void* memory;
};

struct Shape {
  VkFormat format;
  uint32_t width, height, mips, layers;
  bool operator==(const Shape&) const = default;
};

struct Layout {
  Shape shape;
  // Absent for Metal, whose texels are tightly packed.
  std::optional<uint64_t> modifier;
  std::vector<VkSubresourceLayout> planes;

  void choosePlanes();
  bool planesAreUsable() const;
  std::vector<VkBufferImageCopy> regions() const;
  size_t size() const;
};

inline bool isDepth(VkFormat format) { return format == VK_FORMAT_D32_SFLOAT; }
// 0 for a format that the layer does not share.
uint32_t planeCount(VkFormat format);
VkExternalMemoryProperties imageSupport(uint32_t handleType, VkFormat format, VkImageTiling tiling,
                                        std::optional<uint64_t> modifier);

// ---- Apple's counted objects

struct Object {
  // A Metal handle type, or 0 for an IOSurface.
  uint32_t type;
  Shape shape;
  std::shared_ptr<Payload> payload;
  uint32_t surfaceId = 0;
  std::string ownedFile;
  int references = 1;
};

using Reference = std::shared_ptr<Object>;
Reference makeObject(uint32_t type, Shape shape, std::shared_ptr<Payload> payload);
Reference makeSurface(const Layout& layout);
// Null unless `pointer` is a live object of that type.
Reference retainObject(const void* pointer, uint32_t type);

// ---- Vulkan objects

struct Memory {
  uint32_t exportTypes = 0, importType = 0;
  VkImage dedicatedImage = VK_NULL_HANDLE;
  std::shared_ptr<Payload> payload;
  Reference object;
};

struct Image {
  Layout layout;
  uint32_t handleTypes = 0;
  // From VK_EXT_metal_objects.
  Reference backing;
  bool exportsSurface = false, exportsTexture = false;
  Reference texture;
  // The driver's own, which its pixels really live in.
  VkDeviceMemory privateMemory = VK_NULL_HANDLE;
  // The payload, as the driver sees it.
  std::shared_ptr<Payload> payload;
  VkDeviceMemory sharedMemory = VK_NULL_HANDLE;
  VkBuffer sharedBuffer = VK_NULL_HANDLE;
  VkDeviceSize offset = 0;
  // A reader must not write its copy back over a newer frame.
  bool onlyRead = false;
};

inline std::map<VkDeviceMemory, Memory> memories;
inline std::map<VkImage, Image> images;

VkResult importPayload(VkDevice device, const Payload& payload, VkDeviceMemory* memory);

}  // namespace stand_in
