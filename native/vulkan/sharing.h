// The ways in which Vulkan shares memory. Each extension family is a Sharing in a file of its own.
#pragma once

#include "backend/backend.h"
#include "os/handle.h"
#include "vulkan/context.h"

namespace texscope::vulkan {

// What a driver says of one format, tiling, usage and handle type.
struct Support {
  VkExternalMemoryFeatureFlags features = 0;
  VkImageFormatProperties limits{};
  // Why there are no features, where the driver itself claims some.
  std::optional<std::string> obstacle;
};

struct SharedMemory {
  // What the memory lives in, such as a mapping. It is released after the memory.
  std::shared_ptr<void> backing;
  Owned<VkDeviceMemory> memory;
  // Of exported memory. `owned` closes the handle, where it is one that must be closed.
  Handles handles;
  os::UniqueHandle owned;
};

// The allocation for one image, as far as it is settled. A Sharing completes it.
struct Allocation {
  Context& context;
  const ImageSpec& spec;
  VkImage image;
  // Gets the size and the memory type, and any notes.
  ImageFacts& facts;
  VkDeviceSize size;
  // The image's memory types. A Sharing narrows them to the handle's.
  uint32_t typeBits;
  Chain chain;

  Owned<VkDeviceMemory> allocate();
  // The same, asking for memory that can be exported as the handle type.
  Owned<VkDeviceMemory> allocateExportable();
};

inline VkExternalMemoryHandleTypeFlagBits handleBit(const ImageSpec& spec) {
  return static_cast<VkExternalMemoryHandleTypeFlagBits>(spec.handleType.bit);
}

inline VkImageType imageType(const ImageSpec& spec) {
  return spec.depth > 1 ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D;
}

inline Capability capabilityOf(VkExternalMemoryFeatureFlags features) {
  return {.exportable = (features & VK_EXTERNAL_MEMORY_FEATURE_EXPORTABLE_BIT) != 0,
          .importable = (features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) != 0,
          .dedicatedOnly = (features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT) != 0};
}

// What the format can do in linear or optimal tiling, whichever `spec` has.
VkFormatFeatureFlags tilingFeatures(const Physical& physical, const ImageSpec& spec);

VkExternalMemoryFeatureFlags externalBufferFeatures(const Physical& physical,
                                                    VkExternalMemoryHandleTypeFlagBits type,
                                                    VkBufferUsageFlags usage);

// A driver compresses a mutable image only if it knows the formats of all its views.
void chainViewFormats(Chain& chain, const Physical& physical, const ImageSpec& spec);

// The defaults are those of core Vulkan 1.1.
class Sharing {
 public:
  virtual ~Sharing() = default;

  virtual bool serves(const Physical& physical, const ImageSpec& spec) const = 0;
  virtual Support support(const Physical& physical, const ImageSpec& spec) const;
  // Throws if the driver lists the handle type, but refuses the memory that Texscope has for it.
  virtual void tryMemory(Context&, const ImageSpec&) const {}
  // Whether the handle type holds buffers and no images.
  virtual bool sharesBuffer(const ImageSpec&) const { return false; }
  // The Sharing for one particular export or import, where a family has several.
  virtual const Sharing& variant(Context&, const ImageSpec&, const Handles* /*imported*/) const {
    return *this;
  }
  // Marks the image as external. `imported` is null for one that will be exported.
  virtual void declare(Chain& imageChain, const Physical& physical, const ImageSpec& spec,
                       const Handles* imported) const;
  virtual void dedicate(Allocation& allocation) const;

  virtual SharedMemory exportMemory(Allocation& allocation) const = 0;
  virtual SharedMemory importMemory(Allocation& allocation, const Handles& handles) const = 0;
  // Completes an export with the handles that exist only once the image is bound.
  virtual void exportBound(Allocation&, SharedMemory&) const {}

  // Makes a submit acquire and release the memory's native keyed mutex; either may be absent.
  virtual void chainKeyedMutex(Chain& submitChain, const Physical& physical, VkDeviceMemory memory,
                               std::optional<uint64_t> acquireKey,
                               std::optional<uint64_t> releaseKey, uint32_t timeoutMs) const;
};

// A static object of this type puts a Sharing on offer.
struct SharingRegistration {
  explicit SharingRegistration(const Sharing& sharing);
};

// Null if the device has no extension for the handle type.
const Sharing* findSharing(const Physical& physical, const ImageSpec& spec);

}  // namespace texscope::vulkan
