/** A whole C++ program that imports one texture into Vulkan and reads it. */
import type { FullDescriptor } from '../descriptor';
import { formatByCode, FORMATS } from '../formats';
import { HANDLE_TYPES } from '../handle-types';
import { readableLayout, readableUsage } from '../readable';
import type { TextureRecord } from '../session';
import { hex } from '../text';
import { heading, repeatedSize, softwareMutexCode } from './common';
import { byteList, cString, lines } from './literals';
import { vulkanCopies } from './vulkan-copies';

/** The parts of the program that depend on the kind of handle. Each is C++. */
export interface VulkanRoute {
  readonly compile: string;
  /** What must come before Vulkan's header. */
  readonly includes: string;
  readonly extensions: readonly string[];
  readonly functions?: string;
  /** Declares `external`, the head of the image's chain. By default it names the handle type. */
  readonly declare?: string;
  /** Declares `import` and may narrow `types` or change `size`. `next` must follow it in its chain. */
  readonly import: string;
  readonly afterImport?: string;
  /** May change `submit`. */
  readonly beforeSubmit?: string;
}

/** The format as the driver knows it: B8G8R8X8 is Vulkan's B8G8R8A8. */
function formatConstant({ format }: Pick<FullDescriptor, 'format'>): string {
  const first = formatByCode('vulkan', FORMATS[format].vulkan);
  return `VK_FORMAT_${first?.name ?? format}`;
}

export function handleTypeConstant({ handleType }: FullDescriptor): string {
  return `VK_EXTERNAL_MEMORY_HANDLE_TYPE_${handleType}_BIT${HANDLE_TYPES[handleType].suffix ?? ''}`;
}

const flags = (prefix: string, names: readonly string[] = []) =>
  names.map((name) => `${prefix}${name}_BIT`).join(' |\n                    ') || '0';

const HELPERS = `#define CHECK(call)                                             \\
  if (const int result = (call)) {                              \\
    std::fprintf(stderr, "%s failed with %d\\n", #call, result); \\
    std::exit(1);                                               \\
  }
#define DEVICE_FUNCTION(name) reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr(device, #name))

static uint32_t memoryType(VkPhysicalDevice gpu, uint32_t allowed, VkMemoryPropertyFlags needed) {
  VkPhysicalDeviceMemoryProperties memory;
  vkGetPhysicalDeviceMemoryProperties(gpu, &memory);
  for (uint32_t i = 0; i < memory.memoryTypeCount; ++i) {
    if ((allowed >> i & 1) && (memory.memoryTypes[i].propertyFlags & needed) == needed) return i;
  }
  std::fputs("No memory type fits.\\n", stderr);
  std::exit(1);
}`;

function findDevice({ descriptor, device }: TextureRecord): string {
  const known = Object.entries({
    deviceUUID: descriptor.deviceUuid ?? device.deviceUuid,
    driverUUID: HANDLE_TYPES[descriptor.handleType].opaque && descriptor.driverUuid,
  }).filter((entry): entry is [string, string] => !!entry[1]);
  const luid = descriptor.luid ?? device.luid;
  if (known.length === 0 && luid) known.push(['deviceLUID', luid]);
  const matches = known.map(([id]) => `!std::memcmp(ids.${id}, ${id}, sizeof ${id})`);
  return lines(
    '// The importer must use the same device as the exporter.',
    'static VkPhysicalDevice findDevice(VkInstance instance) {',
    ...known.map(([id, bytes]) => `  const uint8_t ${id}[] = ${byteList(bytes)};`),
    `  VkPhysicalDevice gpus[16];
  uint32_t count = 16;
  vkEnumeratePhysicalDevices(instance, &count, gpus);
  for (uint32_t i = 0; i < count; ++i) {
    VkPhysicalDeviceIDProperties ids{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_ID_PROPERTIES};
    VkPhysicalDeviceProperties2 properties{VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2, &ids};
    vkGetPhysicalDeviceProperties2(gpus[i], &properties);
    if (${matches.join(' &&\n        ') || 'true'}) return gpus[i];
  }
  std::fputs("The exporter's device is not visible to this program.\\n", stderr);
  std::exit(1);
}`,
  );
}

function openDevice(extensions: readonly string[], portable: boolean): string {
  return lines(
    `  VkApplicationInfo application{VK_STRUCTURE_TYPE_APPLICATION_INFO};
  application.apiVersion = VK_API_VERSION_1_1;
  VkInstanceCreateInfo instanceInfo{VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
  instanceInfo.pApplicationInfo = &application;`,
    portable &&
      `  const char* portability = "VK_KHR_portability_enumeration";  // Or MoltenVK stays hidden.
  instanceInfo.flags = VK_INSTANCE_CREATE_ENUMERATE_PORTABILITY_BIT_KHR;
  instanceInfo.enabledExtensionCount = 1;
  instanceInfo.ppEnabledExtensionNames = &portability;`,
    `  VkInstance instance;
  CHECK(vkCreateInstance(&instanceInfo, nullptr, &instance));
  const VkPhysicalDevice gpu = findDevice(instance);

  VkQueueFamilyProperties families[16];
  uint32_t familyCount = 16, family = 0;
  vkGetPhysicalDeviceQueueFamilyProperties(gpu, &familyCount, families);
  while (family + 1 < familyCount && !(families[family].queueFlags & VK_QUEUE_GRAPHICS_BIT)) ++family;
  const float priority = 1;
  const VkDeviceQueueCreateInfo queueInfo{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, family, 1, &priority};
  const char* extensions[] = {${extensions.map(cString).join(', ')}};
  VkDeviceCreateInfo deviceInfo{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, nullptr, 0, 1, &queueInfo};
  deviceInfo.enabledExtensionCount = ${extensions.length};
  deviceInfo.ppEnabledExtensionNames = extensions;
  VkDevice device;
  CHECK(vkCreateDevice(gpu, &deviceInfo, nullptr, &device));`,
  );
}

function explicitLayout({ modifier = 0n, planes = [] }: FullDescriptor): string {
  const layouts = planes.map(({ offset, rowPitch }) => `{${offset}, 0, ${rowPitch}, 0, 0}`);
  return `  const VkSubresourceLayout planes[] = {${layouts.join(', ')}};
  const VkImageDrmFormatModifierExplicitCreateInfoEXT modifier{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr, ${hex(modifier, 16)}, ${planes.length}, planes};
  external.pNext = &modifier;`;
}

function viewFormatList({ viewFormats = [] }: FullDescriptor): string {
  const formats = viewFormats.map((format) => formatConstant({ format }));
  return `  const VkFormat viewFormats[] = {${formats.join(', ')}};
  const VkImageFormatListCreateInfo views{VK_STRUCTURE_TYPE_IMAGE_FORMAT_LIST_CREATE_INFO, &external, ${formats.length}, viewFormats};`;
}

function importImage(descriptor: FullDescriptor, route: VulkanRoute): string {
  const { width, height, mips, layers, tiling, offset, dedicated } = descriptor;
  const { opaque } = HANDLE_TYPES[descriptor.handleType];
  const size = repeatedSize(descriptor);
  const viewed = !!descriptor.viewFormats?.length;
  const modified = tiling === 'DRM_FORMAT_MODIFIER';
  return lines(
    "  // Every value here must be the exporter's.",
    route.declare ??
      `  const auto handleType = ${handleTypeConstant(descriptor)};
  VkExternalMemoryImageCreateInfo external{VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO, nullptr, handleType};`,
    modified && explicitLayout(descriptor),
    viewed && viewFormatList(descriptor),
    `  VkImageCreateInfo imageInfo{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, ${viewed ? '&views' : '&external'}};
  imageInfo.flags = ${flags('VK_IMAGE_CREATE_', descriptor.flags)};
  imageInfo.imageType = VK_IMAGE_TYPE_2D;
  imageInfo.format = ${formatConstant(descriptor)};
  imageInfo.extent = {${width}, ${height}, 1};
  imageInfo.mipLevels = ${mips};
  imageInfo.arrayLayers = ${layers};
  imageInfo.samples = VK_SAMPLE_COUNT_1_BIT;
  imageInfo.tiling = VK_IMAGE_TILING_${tiling}${modified ? '_EXT' : ''};
  imageInfo.usage = ${flags('VK_IMAGE_USAGE_', readableUsage(descriptor))};
  VkImage image;
  CHECK(vkCreateImage(device, &imageInfo, nullptr, &image));

  VkMemoryRequirements needs;
  vkGetImageMemoryRequirements(device, image, &needs);
  const VkDeviceSize offset = ${offset};
  VkDeviceSize size = ${size ? `${size};  // Of the exporter's whole allocation.` : 'offset + needs.size;'}`,
    opaque && descriptor.memoryTypeIndex !== undefined
      ? `  uint32_t types = 1u << ${descriptor.memoryTypeIndex};  // An opaque handle needs the exporter's memory type.`
      : '  uint32_t types = needs.memoryTypeBits;',
    dedicated
      ? `  const VkMemoryDedicatedAllocateInfo dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr, image};
  const void* next = &dedicated;`
      : "  const void* next = nullptr;  // The exporter's allocation is not dedicated.",
    route.import,
    `  const VkMemoryAllocateInfo allocation{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &import, size, memoryType(gpu, types, 0)};
  VkDeviceMemory memory;
  CHECK(vkAllocateMemory(device, &allocation, nullptr, &memory));`,
    route.afterImport,
    '  CHECK(vkBindImageMemory(device, image, memory, offset));',
  );
}

function recordCopy(descriptor: FullDescriptor, outside: string): string {
  const { copies, bytes, wholeAspects } = vulkanCopies(descriptor);
  const bit = (aspect: string) => `VK_IMAGE_ASPECT_${aspect}_BIT`;
  const regions = copies.map(
    ({ aspect, offset, width, height }) =>
      `      {${offset}, 0, 0, {${bit(aspect)}, 0, 0, 1}, {0, 0, 0}, {${width}, ${height}, 1}},`,
  );
  return `  const VkDeviceSize bytes = ${bytes};
  const VkBufferCreateInfo bufferInfo{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, nullptr, 0, bytes, VK_BUFFER_USAGE_TRANSFER_DST_BIT};
  VkBuffer buffer;
  CHECK(vkCreateBuffer(device, &bufferInfo, nullptr, &buffer));
  vkGetBufferMemoryRequirements(device, buffer, &needs);
  const VkMemoryAllocateInfo stagingInfo{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, needs.size,
      memoryType(gpu, needs.memoryTypeBits, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT)};
  VkDeviceMemory staging;
  CHECK(vkAllocateMemory(device, &stagingInfo, nullptr, &staging));
  CHECK(vkBindBufferMemory(device, buffer, staging, 0));

  const VkCommandPoolCreateInfo poolInfo{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr, 0, family};
  VkCommandPool pool;
  CHECK(vkCreateCommandPool(device, &poolInfo, nullptr, &pool));
  const VkCommandBufferAllocateInfo commandsInfo{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr, pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  VkCommandBuffer commands;
  CHECK(vkAllocateCommandBuffers(device, &commandsInfo, &commands));
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
  CHECK(vkBeginCommandBuffer(commands, &begin));
  const VkMemoryBarrier toHost{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr, VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  auto barrier = [&](VkImageLayout from, VkImageLayout to, uint32_t fromFamily, uint32_t toFamily) {
    const VkImageMemoryBarrier info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER, nullptr, VK_ACCESS_MEMORY_WRITE_BIT,
        VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT, from, to, fromFamily, toFamily, image,
        {${wholeAspects.map(bit).join(' | ')}, 0, VK_REMAINING_MIP_LEVELS, 0, VK_REMAINING_ARRAY_LAYERS}};
    const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all, 0, 0, nullptr, 0, nullptr, 1, &info);
  };
  // Acquire it in the layout that the exporter left, never UNDEFINED, and give it back the same way.
  const VkImageLayout shared = VK_IMAGE_LAYOUT_${readableLayout(descriptor)}, reading = VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL;
  const VkBufferImageCopy regions[] = {
${regions.join('\n')}
  };
  barrier(shared, shared, ${outside}, family);
  barrier(shared, reading, family, family);
  vkCmdCopyImageToBuffer(commands, image, reading, buffer, ${regions.length}, regions);
  barrier(reading, shared, family, family);
  barrier(shared, shared, family, ${outside});
  vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &toHost, 0, nullptr, 0, nullptr);
  CHECK(vkEndCommandBuffer(commands));`;
}

const SAVE_AND_CLEAN_UP = `  void* texels;
  CHECK(vkMapMemory(device, staging, 0, bytes, 0, &texels));
  const char* path = argc > 1 ? argv[1] : "texture.raw";
  std::FILE* file = std::fopen(path, "wb");
  CHECK(!file || std::fwrite(texels, bytes, 1, file) != 1 || std::fclose(file));
  std::printf("Saved the first mip level and layer to %s\\n", path);

  vkDestroyCommandPool(device, pool, nullptr);
  vkDestroyBuffer(device, buffer, nullptr);
  vkFreeMemory(device, staging, nullptr);
  vkDestroyImage(device, image, nullptr);
  vkFreeMemory(device, memory, nullptr);
  vkDestroyDevice(device, nullptr);
  vkDestroyInstance(instance, nullptr);
}
`;

export function vulkanProgram(record: TextureRecord, route: VulkanRoute): string {
  const { descriptor } = record;
  const forViews = descriptor.viewFormats?.length ? ['VK_KHR_image_format_list'] : [];
  const extensions = [...new Set([...route.extensions, ...forViews])];
  const mutex = softwareMutexCode(descriptor);
  const foreign = extensions.includes('VK_EXT_queue_family_foreign');
  return lines(
    heading(descriptor, 'Vulkan', route.compile),
    route.includes,
    mutex.include,
    '#include <vulkan/vulkan.h>\n\n#include <cstdio>\n#include <cstdlib>\n#include <cstring>\n',
    `${HELPERS}\n`,
    `${findDevice(record)}\n`,
    route.functions && `${route.functions}\n`,
    'int main(int argc, char** argv) {',
    `${openDevice(extensions, HANDLE_TYPES[descriptor.handleType].kind === 'metal')}\n`,
    `${importImage(descriptor, route)}\n`,
    `${recordCopy(descriptor, foreign ? 'VK_QUEUE_FAMILY_FOREIGN_EXT' : 'VK_QUEUE_FAMILY_EXTERNAL')}\n`,
    `  VkQueue queue;
  vkGetDeviceQueue(device, family, 0, &queue);
  VkSubmitInfo submit{VK_STRUCTURE_TYPE_SUBMIT_INFO};
  submit.commandBufferCount = 1;
  submit.pCommandBuffers = &commands;`,
    route.beforeSubmit,
    mutex.acquire,
    '  CHECK(vkQueueSubmit(queue, 1, &submit, VK_NULL_HANDLE));\n  CHECK(vkQueueWaitIdle(queue));',
    mutex.release,
    `\n${SAVE_AND_CLEAN_UP}`,
  );
}
