/** C++ that imports shared memory as a host allocation. Each system has its own way to map it. */
export const importMapping = (
  map: string,
  failed: string,
  close: string,
): string => `  VkPhysicalDeviceExternalMemoryHostPropertiesEXT host{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_MEMORY_HOST_PROPERTIES_EXT};
  VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &host};
  vkGetPhysicalDeviceProperties2(gpu, &properties);
  const VkDeviceSize alignment = host.minImportedHostPointerAlignment;
  size = (size + alignment - 1) / alignment * alignment;
  // The mapping must outlive the Vulkan memory.
  void* mapping = ${map};
  CHECK(${failed} || reinterpret_cast<uintptr_t>(mapping) % alignment);
  ${close};
  VkMemoryHostPointerPropertiesEXT allowed{VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
  CHECK(DEVICE_FUNCTION(vkGetMemoryHostPointerPropertiesEXT)(device, handleType, mapping, &allowed));
  types &= allowed.memoryTypeBits;
  const VkImportMemoryHostPointerInfoEXT import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, next, handleType, mapping};`;
