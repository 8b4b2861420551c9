// Exports an image and imports it again, with one mistake, to show that the layer rejects it.
//   misuse metal|dma-buf [MISTAKE]
#include <string_view>

#include "examples/gpu.h"
#include "vulkan/metal_extension.h"

#define CALL(name, ...) \
  check(reinterpret_cast<PFN_##name>(vkGetDeviceProcAddr(device, #name))(device, __VA_ARGS__))

static std::string_view mistake;
static VkDevice device;
static VkExternalMemoryHandleTypeFlagBits type;

template <class T>
static T unless(const char* name, T wrong, T right) {
  return mistake == name ? wrong : right;
}

static VkImage createImage(const void* modifier, bool imported) {
  const auto onImport = [&](const char* name) { return imported && mistake == name; };
  const VkExternalMemoryImageCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO,
      onImport("no-modifier") ? nullptr : modifier,
      unless<uint32_t>("two-types", type | VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLHEAP_BIT_EXT, type)};
  const bool undeclared = mistake == (imported ? "import-undeclared" : "export-undeclared");
  const bool modified = modifier && !undeclared && mistake != "wrong-tiling";
  VkImageCreateInfo info{VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO, undeclared ? nullptr : &external};
  const VkExportMetalObjectCreateInfoEXT surface{
      VK_STRUCTURE_TYPE_EXPORT_METAL_OBJECT_CREATE_INFO_EXT, &external,
      VK_EXPORT_METAL_OBJECT_TYPE_METAL_IOSURFACE_BIT_EXT};
  if (mistake == "memory-on-surface") info.pNext = &surface;
  if (mistake == "no-view-formats") info.flags = VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT;
  info.imageType = VK_IMAGE_TYPE_2D;
  info.format = VK_FORMAT_R8G8B8A8_UNORM;
  info.extent = {onImport("other-width") ? 32u : 64u, 64, 1};
  info.mipLevels = info.arrayLayers = 1;
  info.samples = VK_SAMPLE_COUNT_1_BIT;
  info.tiling = modified ? VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT : VK_IMAGE_TILING_OPTIMAL;
  info.usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
  info.initialLayout =
      unless("preinitialised", VK_IMAGE_LAYOUT_PREINITIALIZED, VK_IMAGE_LAYOUT_UNDEFINED);
  VkImage image;
  check(vkCreateImage(device, &info, nullptr, &image));
  return image;
}

static VkDeviceMemory bind(VkImage image, const void* sharing, VkDeviceSize size, bool imported) {
  const VkMemoryDedicatedAllocateInfo dedicated{VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO,
                                                sharing, image};
  const bool shared = mistake == (imported ? "import-not-dedicated" : "export-not-dedicated");
  const VkMemoryAllocateInfo info{VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
                                  shared ? sharing : &dedicated, size,
                                  unless("guessed-type", 0u, 1u)};
  VkDeviceMemory memory;
  check(vkAllocateMemory(device, &info, nullptr, &memory));
  if (imported && mistake == "unbound") return memory;
  check(vkBindImageMemory(device, image, memory, unless("offset", 4096, 0)));
  return memory;
}

static VkDeviceMemory exportImage(const void* modifier) {
  const VkExportMemoryAllocateInfo exported{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO, nullptr,
                                            type};
  return bind(createImage(modifier, false), &exported, 64 * 256, false);
}

static VkImage shareMetal() {
  type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLTEXTURE_BIT_EXT;
  const VkMemoryGetMetalHandleInfoEXT get{
      VK_STRUCTURE_TYPE_MEMORY_GET_METAL_HANDLE_INFO_EXT, nullptr, exportImage(nullptr),
      unless("other-type", VK_EXTERNAL_MEMORY_HANDLE_TYPE_MTLHEAP_BIT_EXT, type)};
  VkImportMemoryMetalHandleInfoEXT import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_METAL_HANDLE_INFO_EXT,
                                          nullptr, type};
  CALL(vkGetMemoryMetalHandleEXT, &get, &import.handle);
  if (mistake == "not-retained") vkFreeMemory(device, get.memory, nullptr);
  VkMemoryMetalHandlePropertiesEXT allowed{VK_STRUCTURE_TYPE_MEMORY_METAL_HANDLE_PROPERTIES_EXT};
  CALL(vkGetMemoryMetalHandlePropertiesEXT, type, import.handle, &allowed);
  if (mistake == "null-handle") import.handle = nullptr;
  const VkImage image = createImage(nullptr, true);
  bind(image, &import, unless("sized", 64 * 256, 0), true);
  return image;
}

static VkImage shareDmaBuf() {
  type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT;
  const uint64_t linear = 0, invalid = 0x00ffffffffffffff;
  const VkImageDrmFormatModifierListCreateInfoEXT list{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_LIST_CREATE_INFO_EXT, nullptr, 1,
      unless("unlisted-modifier", &invalid, &linear)};
  const VkMemoryGetFdInfoKHR get{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                 exportImage(&list), type};
  VkImportMemoryFdInfoKHR import{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr, type};
  CALL(vkGetMemoryFdKHR, &get, &import.fd);
  VkMemoryFdPropertiesKHR allowed{VK_STRUCTURE_TYPE_MEMORY_FD_PROPERTIES_KHR};
  CALL(vkGetMemoryFdPropertiesKHR,
       unless("opaque-query", VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT, type), import.fd,
       &allowed);
  const VkSubresourceLayout plane{0, unless("plane-size", 64u * 256, 0u),
                                  unless("wide-pitch", 512u, 256u)};
  const VkImageDrmFormatModifierExplicitCreateInfoEXT given{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT, nullptr,
      unless("invalid-modifier", invalid, linear), unless("no-planes", 0u, 1u), &plane};
  const VkImage image = createImage(&given, true);
  bind(image, &import, 64 * 256, true);
  return image;
}

int main(int argc, char** argv) {
  mistake = argc > 2 ? argv[2] : "";
  const Gpu gpu;
  device = gpu.device;
  const VkImage image = argv[1] == std::string_view("metal") ? shareMetal() : shareDmaBuf();
  gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, [&] {
    if (mistake == "foreign")
      gpu.barrier(image, VK_IMAGE_LAYOUT_GENERAL, VK_QUEUE_FAMILY_FOREIGN_EXT, 0);
  });
  // Without the check for leaks at exit, unless that is the mistake.
  if (mistake != "leak") _exit(0);
}
