// Images and buffers: how they were created, what they are bound to, and what they are called.
#include <algorithm>

#include "trace/vulkan/layer.h"

namespace texscope::trace {
namespace {

uint32_t planeCount(VkFormat format) {
  if (format >= VK_FORMAT_G8_B8R8_2PLANE_444_UNORM &&
      format <= VK_FORMAT_G16_B16R16_2PLANE_444_UNORM) {
    return 2;
  }
  if (format < VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM ||
      format > VK_FORMAT_G16_B16_R16_3PLANE_444_UNORM) {
    return 1;
  }
  // Each bit depth lists its five planar formats in the same order, and then its packed ones.
  for (const int first :
       {VK_FORMAT_G8_B8_R8_3PLANE_420_UNORM, VK_FORMAT_G10X6_B10X6_R10X6_3PLANE_420_UNORM_3PACK16,
        VK_FORMAT_G12X4_B12X4_R12X4_3PLANE_420_UNORM_3PACK16,
        VK_FORMAT_G16_B16_R16_3PLANE_420_UNORM}) {
    if (format >= first && format < first + 5) return (format - first) % 2 ? 2 : 3;
  }
  return 1;
}

events::Plane describePlane(const VkSubresourceLayout& layout) {
  return {layout.offset, layout.rowPitch};
}

std::vector<events::Plane> queryPlanes(const Device& device, VkImage image, uint32_t count,
                                       VkImageAspectFlags firstAspect) {
  std::vector<events::Plane> planes;
  for (uint32_t i = 0; i < count; ++i) {
    const VkImageSubresource plane{firstAspect << i};
    VkSubresourceLayout layout{};
    device.GetImageSubresourceLayout(device.handle, image, &plane, &layout);
    planes.push_back(describePlane(layout));
  }
  return planes;
}

std::vector<VkDrmFormatModifierPropertiesEXT> modifiersOf(const Device& device, VkFormat format) {
  const auto query = device.instance->GetPhysicalDeviceFormatProperties2;
  if (!query) return {};
  VkDrmFormatModifierPropertiesListEXT list{
      VK_STRUCTURE_TYPE_DRM_FORMAT_MODIFIER_PROPERTIES_LIST_EXT};
  VkFormatProperties2 properties{VK_STRUCTURE_TYPE_FORMAT_PROPERTIES_2, &list};
  query(device.physical, format, &properties);
  std::vector<VkDrmFormatModifierPropertiesEXT> modifiers(list.drmFormatModifierCount);
  list.pDrmFormatModifierProperties = modifiers.data();
  query(device.physical, format, &properties);
  return modifiers;
}

void addModifier(events::Image& facts, const Device& device, const VkImageCreateInfo& info,
                 VkImage image) {
  const auto listed = modifiersOf(device, info.format);
  std::vector<Wide> numbers;
  for (const auto& entry : listed) numbers.push_back({entry.drmFormatModifier});
  facts.drm = events::ImageDrm{.listedModifiers = numbers};

  if (const auto* given = inChain<VkImageDrmFormatModifierExplicitCreateInfoEXT>(
          info.pNext, VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_EXPLICIT_CREATE_INFO_EXT)) {
    std::vector<events::Plane> planes;
    for (const auto& layout :
         std::span(given->pPlaneLayouts, std::min(given->drmFormatModifierPlaneCount, 4u))) {
      planes.push_back(describePlane(layout));
    }
    facts.drm->modifier = Wide{given->drmFormatModifier};
    facts.planes = planes;
    return;
  }
  VkImageDrmFormatModifierPropertiesEXT chosen{
      VK_STRUCTURE_TYPE_IMAGE_DRM_FORMAT_MODIFIER_PROPERTIES_EXT};
  const auto query = device.GetImageDrmFormatModifierPropertiesEXT;
  if (!image || !query || query(device.handle, image, &chosen) != VK_SUCCESS) return;
  facts.drm->modifier = Wide{chosen.drmFormatModifier};
  for (const auto& entry : listed) {
    if (entry.drmFormatModifier != chosen.drmFormatModifier) continue;
    facts.planes = queryPlanes(device, image, entry.drmFormatModifierPlaneCount,
                               VK_IMAGE_ASPECT_MEMORY_PLANE_0_BIT_EXT);
  }
}

// With which of the enabled handle types the device can import such an image.
void addImportSupport(events::Image& facts, const Device& device, const VkImageCreateInfo& info) {
  const auto query = device.instance->GetPhysicalDeviceImageFormatProperties2;
  if (!query) return;
  uint32_t importable = 0, dedicatedOnly = 0;
  for (uint32_t type = 1; type <= device.handleTypes; type <<= 1) {
    if (!(type & device.handleTypes)) continue;
    const VkPhysicalDeviceExternalImageFormatInfo external{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_IMAGE_FORMAT_INFO, nullptr,
        static_cast<VkExternalMemoryHandleTypeFlagBits>(type)};
    const VkPhysicalDeviceImageFormatInfo2 question{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_IMAGE_FORMAT_INFO_2,
        &external,
        info.format,
        info.imageType,
        info.tiling,
        info.usage,
        info.flags};
    VkExternalImageFormatProperties answer{VK_STRUCTURE_TYPE_EXTERNAL_IMAGE_FORMAT_PROPERTIES};
    VkImageFormatProperties2 properties{VK_STRUCTURE_TYPE_IMAGE_FORMAT_PROPERTIES_2, &answer};
    if (query(device.physical, &question, &properties) != VK_SUCCESS) continue;
    const auto features = answer.externalMemoryProperties.externalMemoryFeatures;
    if (features & VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT) importable |= type;
    if (features & VK_EXTERNAL_MEMORY_FEATURE_DEDICATED_ONLY_BIT) dedicatedOnly |= type;
  }
  facts.vulkan->importable = importable;
  facts.vulkan->dedicatedOnly = dedicatedOnly;
}

// `image` is null if creating it failed.
events::Image describeImage(const Device& device, const VkImageCreateInfo& info, VkImage image,
                            bool askSupport) {
  events::Image facts{.width = info.extent.width,
                      .height = info.extent.height,
                      .depth = info.extent.depth,
                      .mips = info.mipLevels,
                      .layers = info.arrayLayers,
                      .samples = static_cast<uint32_t>(info.samples),
                      .vulkan = events::ImageVulkan{.format = static_cast<uint32_t>(info.format),
                                                    .tiling = static_cast<uint32_t>(info.tiling),
                                                    .usage = info.usage,
                                                    .flags = info.flags}};
  if (info.tiling == VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT) {
    addModifier(facts, device, info, image);
  } else if (askSupport) {
    addImportSupport(facts, device, info);
  }
  if (!image) return facts;
  const bool depth =
      info.format >= VK_FORMAT_D16_UNORM && info.format <= VK_FORMAT_D32_SFLOAT_S8_UINT;
  if (info.tiling == VK_IMAGE_TILING_LINEAR && !depth) {
    const uint32_t count = planeCount(info.format);
    const auto aspect = count > 1 ? VK_IMAGE_ASPECT_PLANE_0_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    facts.planes = queryPlanes(device, image, count, aspect);
  }
  if (!(info.flags & VK_IMAGE_CREATE_DISJOINT_BIT) && info.format != VK_FORMAT_UNDEFINED) {
    VkMemoryRequirements needs;
    device.GetImageMemoryRequirements(device.handle, image, &needs);
    facts.requiredSize = needs.size;
    facts.vulkan->typeBits = needs.memoryTypeBits;
  }
  return facts;
}

// Needs the Lock.
template <Event Description>
void announce(const Device& device, Resource& resource, Description description, uint32_t site) {
  description.id = resource.id = nextId();
  description.device = device.id;
  description.site = site;
  description.vulkan->handleTypes = resource.handleTypes;
  if (!resource.name.empty()) description.name = resource.name;
  emitFact(description);
}

events::Buffer describeBuffer(VkDeviceSize size) {
  return {.size = size, .vulkan = events::BufferVulkan{}};
}

VKAPI_ATTR VkResult VKAPI_CALL CreateImage(VkDevice handle, const VkImageCreateInfo* info,
                                           const VkAllocationCallbacks* allocator, VkImage* image) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateImage(handle, info, allocator, image);
  const auto* core = inChain<VkExternalMemoryImageCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO);
  const auto* nv = inChain<VkExternalMemoryImageCreateInfoNV>(
      info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_IMAGE_CREATE_INFO_NV);
  Resource resource{.handleTypes = core ? core->handleTypes : nv ? fromNv(nv->handleTypes) : 0};
  resource.image = *info;
  resource.image.pNext = resource.image.pQueueFamilyIndices = nullptr;
  if (resource.handleTypes) {
    const events::Image description =
        describeImage(device, *info, result == VK_SUCCESS ? *image : VK_NULL_HANDLE, core);
    const uint32_t site = callSite("vkCreateImage");
    const Lock lock;
    announce(device, resource, description, site);
    if (result != VK_SUCCESS) emitFact(failureOf(resource.id, result));
  }
  const Lock lock;
  if (result == VK_SUCCESS) device.images[*image] = resource;
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateBuffer(VkDevice handle, const VkBufferCreateInfo* info,
                                            const VkAllocationCallbacks* allocator,
                                            VkBuffer* buffer) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateBuffer(handle, info, allocator, buffer);
  if (result != VK_SUCCESS) return result;
  const auto* external = inChain<VkExternalMemoryBufferCreateInfo>(
      info->pNext, VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO);
  Resource resource{.handleTypes = external ? external->handleTypes : 0, .bufferSize = info->size};
  const uint32_t site = resource.handleTypes ? callSite("vkCreateBuffer") : 0;
  const Lock lock;
  if (resource.handleTypes) announce(device, resource, describeBuffer(info->size), site);
  device.buffers[*buffer] = resource;
  return result;
}

template <class Handle>
void destroyed(Device& device, std::unordered_map<Handle, Resource>& resources, Handle handle) {
  const Lock lock;
  const auto node = resources.extract(handle);
  if (!node) return;
  if (node.mapped().shared) --device.sharedResources;
  if (node.mapped().id) emitFact(events::Destroy{.id = node.mapped().id});
}

VKAPI_ATTR void VKAPI_CALL DestroyImage(VkDevice handle, VkImage image,
                                        const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  destroyed(device, device.images, image);
  device.DestroyImage(handle, image, allocator);
}

VKAPI_ATTR void VKAPI_CALL DestroyBuffer(VkDevice handle, VkBuffer buffer,
                                         const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  destroyed(device, device.buffers, buffer);
  device.DestroyBuffer(handle, buffer, allocator);
}

events::Image describeLate(const Device& device, VkImage image, const Resource& resource) {
  return describeImage(device, resource.image, image, false);
}

events::Buffer describeLate(const Device&, VkBuffer, const Resource& resource) {
  return describeBuffer(resource.bufferSize);
}

// Written before the call, which a wrong size may not survive.
template <class Handle>
void binding(Device& device, const char* call, std::unordered_map<Handle, Resource>& resources,
             Handle handle, VkDeviceMemory memory, VkDeviceSize offset) {
  Resource* resource;
  uint32_t memoryId;
  {
    const Lock lock;
    const SharedObject* shared = lookUp(device.memories, memory);
    resource = lookUp(resources, handle);
    // Of a disjoint image, the first plane that is bound stands for all.
    if (!shared || !resource || resource->shared) return;
    memoryId = shared->id;
  }
  const uint32_t site = callSite(call);
  std::optional<decltype(describeLate(device, handle, *resource))> description;
  if (!resource->id) description = describeLate(device, handle, *resource);
  const Lock lock;
  if (description) announce(device, *resource, *description, site);
  resource->shared = true;
  ++device.sharedResources;
  emitFact(events::Bind{.id = resource->id, .memory = memoryId, .offset = offset, .site = site});
}

VKAPI_ATTR VkResult VKAPI_CALL BindImageMemory(VkDevice handle, VkImage image,
                                               VkDeviceMemory memory, VkDeviceSize offset) {
  Device& device = deviceOf(handle);
  binding(device, "vkBindImageMemory", device.images, image, memory, offset);
  return device.BindImageMemory(handle, image, memory, offset);
}

VKAPI_ATTR VkResult VKAPI_CALL BindImageMemory2(VkDevice handle, uint32_t count,
                                                const VkBindImageMemoryInfo* infos) {
  Device& device = deviceOf(handle);
  for (const auto& info : std::span(infos, count)) {
    binding(device, "vkBindImageMemory2", device.images, info.image, info.memory,
            info.memoryOffset);
  }
  return device.BindImageMemory2(handle, count, infos);
}

VKAPI_ATTR VkResult VKAPI_CALL BindBufferMemory(VkDevice handle, VkBuffer buffer,
                                                VkDeviceMemory memory, VkDeviceSize offset) {
  Device& device = deviceOf(handle);
  binding(device, "vkBindBufferMemory", device.buffers, buffer, memory, offset);
  return device.BindBufferMemory(handle, buffer, memory, offset);
}

VKAPI_ATTR VkResult VKAPI_CALL BindBufferMemory2(VkDevice handle, uint32_t count,
                                                 const VkBindBufferMemoryInfo* infos) {
  Device& device = deviceOf(handle);
  for (const auto& info : std::span(infos, count)) {
    binding(device, "vkBindBufferMemory2", device.buffers, info.buffer, info.memory,
            info.memoryOffset);
  }
  return device.BindBufferMemory2(handle, count, infos);
}

// The id of the named object, or 0 if the hub does not know it yet.
uint32_t rename(Device& device, VkObjectType type, uint64_t handle, const char* name) {
  const auto find = [&](auto& objects) {
    using Handle = typename std::remove_reference_t<decltype(objects)>::key_type;
    return lookUp(objects, reinterpret_cast<Handle>(handle));
  };
  const SharedObject* object = type == VK_OBJECT_TYPE_DEVICE_MEMORY ? find(device.memories)
                               : type == VK_OBJECT_TYPE_SEMAPHORE   ? find(device.semaphores)
                                                                    : nullptr;
  if (object) return object->id;
  Resource* resource = type == VK_OBJECT_TYPE_IMAGE    ? find(device.images)
                       : type == VK_OBJECT_TYPE_BUFFER ? find(device.buffers)
                                                       : nullptr;
  if (resource) resource->name = name;
  return resource ? resource->id : 0;
}

VKAPI_ATTR VkResult VKAPI_CALL
SetDebugUtilsObjectNameEXT(VkDevice handle, const VkDebugUtilsObjectNameInfoEXT* info) {
  Device& device = deviceOf(handle);
  {
    const char* name = info->pObjectName ? info->pObjectName : "";
    const Lock lock;
    const uint32_t id = rename(device, info->objectType, info->objectHandle, name);
    if (id) emitFact(events::Name{.id = id, .name = name});
  }
  return device.instance->SetDebugUtilsObjectNameEXT(handle, info);
}

}  // namespace

std::span<const Hook> resourceHooks() {
  static const Hook hooks[] = {
      TEXSCOPE_HOOK(CreateImage),
      TEXSCOPE_HOOK(DestroyImage),
      TEXSCOPE_HOOK(CreateBuffer),
      TEXSCOPE_HOOK(DestroyBuffer),
      TEXSCOPE_HOOK(BindImageMemory),
      TEXSCOPE_HOOK(BindImageMemory2),
      TEXSCOPE_HOOK(BindBufferMemory),
      TEXSCOPE_HOOK(BindBufferMemory2),
      TEXSCOPE_HOOK(SetDebugUtilsObjectNameEXT),
  };
  return hooks;
}

}  // namespace texscope::trace
