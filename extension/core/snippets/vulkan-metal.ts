/** The one route by which a Metal texture reaches another process. */
import type { TextureRecord } from '../session';
import type { VulkanRoute } from './vulkan-program';

export const ioSurfaceRoute = ({ descriptor, device }: TextureRecord): VulkanRoute => ({
  compile:
    'c++ -std=c++17 import.cpp -o import -lvulkan -framework IOSurface -framework CoreFoundation',
  includes: '#define VK_USE_PLATFORM_METAL_EXT\n#include <IOSurface/IOSurfaceRef.h>',
  extensions: device.extensions.filter((name) => /metal_objects|portability_subset/.test(name)),
  declare: `  const IOSurfaceRef surface = IOSurfaceLookup(${descriptor.ioSurfaceId ?? 0});
  CHECK(!surface);
  const VkImportMetalIOSurfaceInfoEXT external{VK_STRUCTURE_TYPE_IMPORT_METAL_IO_SURFACE_INFO_EXT, nullptr, surface};`,
  import: `  CFRelease(surface);  // The image has retained it, and its memory is ordinary.
  const auto import = *static_cast<const VkMemoryDedicatedAllocateInfo*>(next);`,
});
