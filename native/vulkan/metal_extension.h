// VK_EXT_external_memory_metal and VK_EXT_metal_objects, on any system and with headers of any age.
// Include it after volk.h, whose table it would otherwise change.
#pragma once

#include <vulkan/vulkan_core.h>
#include <vulkan/vulkan_metal.h>

#ifndef VK_EXT_external_memory_metal
#define VK_EXT_EXTERNAL_MEMORY_METAL_EXTENSION_NAME "VK_EXT_external_memory_metal"

inline constexpr auto VK_STRUCTURE_TYPE_IMPORT_MEMORY_METAL_HANDLE_INFO_EXT =
    VkStructureType(1000602000);
inline constexpr auto VK_STRUCTURE_TYPE_MEMORY_METAL_HANDLE_PROPERTIES_EXT =
    VkStructureType(1000602001);
inline constexpr auto VK_STRUCTURE_TYPE_MEMORY_GET_METAL_HANDLE_INFO_EXT =
    VkStructureType(1000602002);

inline constexpr auto VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLBUFFER_BIT_EXT =
    VkExternalMemoryHandleTypeFlagBits(0x10000);
inline constexpr auto VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLTEXTURE_BIT_EXT =
    VkExternalMemoryHandleTypeFlagBits(0x20000);
inline constexpr auto VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLHEAP_BIT_EXT =
    VkExternalMemoryHandleTypeFlagBits(0x40000);

struct VkImportMemoryMetalHandleInfoEXT {
  VkStructureType sType;
  const void* pNext;
  VkExternalMemoryHandleTypeFlagBits handleType;
  void* handle;
};

struct VkMemoryMetalHandlePropertiesEXT {
  VkStructureType sType;
  void* pNext;
  uint32_t memoryTypeBits;
};

struct VkMemoryGetMetalHandleInfoEXT {
  VkStructureType sType;
  const void* pNext;
  VkDeviceMemory memory;
  VkExternalMemoryHandleTypeFlagBits handleType;
};

using PFN_vkGetMemoryMetalHandleEXT = VkResult(VKAPI_PTR*)(VkDevice,
                                                           const VkMemoryGetMetalHandleInfoEXT*,
                                                           void**);
using PFN_vkGetMemoryMetalHandlePropertiesEXT = VkResult(VKAPI_PTR*)(
    VkDevice, VkExternalMemoryHandleTypeFlagBits, const void*, VkMemoryMetalHandlePropertiesEXT*);
#endif
