// Images, buffers and their views: how they were created, what they are bound to, and their names.
#include "trace/vulkan/formats.h"
#include "trace/vulkan/image_facts.h"
#include "trace/vulkan/recorder.h"

namespace texscope::trace::vk {
namespace {

// The layer follows every command that these allow. Video, for one, is not among them.
constexpr VkImageUsageFlags kFollowedImageUsage = (VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT * 2 - 1) |
                                                  kHostTransferUsage |
                                                  VK_IMAGE_USAGE_ATTACHMENT_FEEDBACK_LOOP_BIT_EXT;
// A buffer's address matters only once the program asks for it.
constexpr VkBufferUsageFlags kFollowedBufferUsage = (VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT * 2 - 1) |
                                                    VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT |
                                                    VK_BUFFER_USAGE_CONDITIONAL_RENDERING_BIT_EXT;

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

events::Buffer describeBuffer(const VkBufferCreateInfo& info) {
  return {
      .size = info.size,
      .vulkan = events::BufferVulkan{.concurrent = info.sharingMode == VK_SHARING_MODE_CONCURRENT}};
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
    events::Image description =
        describeImage(device, *info, result == VK_SUCCESS ? *image : VK_NULL_HANDLE, core);
    description.vulkan->viewFormats = viewFormatsOf(*info);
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
  Resource resource{.handleTypes = external ? external->handleTypes : 0, .buffer = *info};
  resource.buffer.pNext = resource.buffer.pQueueFamilyIndices = nullptr;
  const uint32_t site = resource.handleTypes ? callSite("vkCreateBuffer") : 0;
  const Lock lock;
  if (resource.handleTypes) announce(device, resource, describeBuffer(*info), site);
  device.buffers[*buffer] = resource;
  return result;
}

template <class Handle, class Shared>
void destroyed(std::unordered_map<Handle, Resource>& resources, Shared& shared, Handle handle) {
  const Lock lock;
  shared.erase(handle);
  const auto node = resources.extract(handle);
  if (node && node.mapped().id) emitFact(events::Destroy{.id = node.mapped().id});
}

VKAPI_ATTR void VKAPI_CALL DestroyImage(VkDevice handle, VkImage image,
                                        const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  if (const SharedImage* shared = device.sharedImages.find(image)) {
    eraseLocked(device.imagesById, shared->id);
  }
  destroyed(device.images, device.sharedImages, image);
  device.DestroyImage(handle, image, allocator);
}

VKAPI_ATTR void VKAPI_CALL DestroyBuffer(VkDevice handle, VkBuffer buffer,
                                         const VkAllocationCallbacks* allocator) {
  Device& device = deviceOf(handle);
  destroyed(device.buffers, device.sharedBuffers, buffer);
  device.DestroyBuffer(handle, buffer, allocator);
}

events::Image describeLate(const Device& device, VkImage image, const Resource& resource) {
  return describeImage(device, resource.image, image, false);
}

events::Buffer describeLate(const Device&, VkBuffer, const Resource& resource) {
  return describeBuffer(resource.buffer);
}

// These two list it among the shared ones, and say whether all of its uses are followed.

bool listShared(Device& device, VkImage image, const Resource& resource) {
  const VkImageCreateInfo& info = resource.image;
  device.imagesById[resource.id] = image;
  device.sharedImages.set(image, {.id = resource.id,
                                  .mips = info.mipLevels,
                                  .layers = info.arrayLayers,
                                  .extent = info.extent,
                                  .aspects = aspectsOf(info.format),
                                  .isVolume = info.imageType == VK_IMAGE_TYPE_3D,
                                  .isDisjoint = (info.flags & VK_IMAGE_CREATE_DISJOINT_BIT) != 0});
  return !(info.usage & ~kFollowedImageUsage);
}

bool listShared(Device& device, VkBuffer buffer, const Resource& resource) {
  device.sharedBuffers.set(buffer, {resource.id, resource.buffer.size});
  return !(resource.buffer.usage & ~kFollowedBufferUsage);
}

template <class Handle>
void shareResource(Device& device, Handle handle, Resource& resource, uint32_t memory,
                   uint32_t site) {
  std::optional<decltype(describeLate(device, handle, resource))> description;
  if (!resource.id) description = describeLate(device, handle, resource);
  const Lock lock;
  if (description) announce(device, resource, *description, site);
  device.shares = true;
  emitFact(
      events::Bind{.id = resource.id, .memory = memory, .offset = resource.offset, .site = site});
  if (listShared(device, handle, resource)) return;
  emitFact(events::Unseen{.id = resource.id,
                          .reason = "video, ray tracing and other uses that extensions add"});
}

// Written before the call, which a wrong size may not survive.
template <class Handle>
void binding(Device& device, const char* call, std::unordered_map<Handle, Resource>& resources,
             Handle handle, VkDeviceMemory memory, VkDeviceSize offset) {
  Resource* resource;
  uint32_t memoryId;
  {
    const Lock lock;
    const Allocation* allocation = lookUp(device.memories, memory);
    resource = lookUp(resources, handle);
    if (!allocation || !resource || resource->memory) return;
    resource->memory = memory;
    resource->offset = offset;
    memoryId = allocation->id;
  }
  if (memoryId) shareResource(device, handle, *resource, memoryId, callSite(call));
}

template <class Handle>
void shareAllIn(Device& device, std::unordered_map<Handle, Resource>& resources,
                VkDeviceMemory memory, uint32_t site) {
  std::vector<std::pair<Handle, Resource*>> bound;
  uint32_t memoryId;
  {
    const Lock lock;
    memoryId = device.memories[memory].id;
    for (auto& [handle, resource] : resources) {
      if (resource.memory == memory) bound.push_back({handle, &resource});
    }
  }
  for (const auto& [handle, resource] : bound) {
    shareResource(device, handle, *resource, memoryId, site);
  }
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

VKAPI_ATTR VkResult VKAPI_CALL CreateImageView(VkDevice handle, const VkImageViewCreateInfo* info,
                                               const VkAllocationCallbacks* allocator,
                                               VkImageView* view) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateImageView(handle, info, allocator, view);
  const SharedImage* image = device.sharedImages.find(info->image);
  if (result != VK_SUCCESS || !image) return result;
  const Lock lock;
  device.imageViews.set(*view, {*image, info->subresourceRange});
  return result;
}

VKAPI_ATTR VkResult VKAPI_CALL CreateBufferView(VkDevice handle, const VkBufferViewCreateInfo* info,
                                                const VkAllocationCallbacks* allocator,
                                                VkBufferView* view) {
  Device& device = deviceOf(handle);
  const VkResult result = device.CreateBufferView(handle, info, allocator, view);
  const SharedBuffer* buffer = device.sharedBuffers.find(info->buffer);
  if (result != VK_SUCCESS || !buffer) return result;
  const Lock lock;
  device.bufferViews.set(*view, accessOf(*buffer, info->offset, info->range));
  return result;
}

TEXSCOPE_DESTROY(ImageView, VkImageView, imageViews)
TEXSCOPE_DESTROY(BufferView, VkBufferView, bufferViews)

VKAPI_ATTR VkDeviceAddress VKAPI_CALL
GetBufferDeviceAddress(VkDevice handle, const VkBufferDeviceAddressInfo* info) {
  Device& device = deviceOf(handle);
  if (SharedBuffer* buffer = device.sharedBuffers.find(info->buffer)) {
    const Lock lock;
    if (!std::exchange(buffer->addressed, true)) {
      emitFact(events::Unseen{.id = buffer->id,
                              .reason = "reads and writes through its device address"});
    }
  }
  return device.GetBufferDeviceAddress(handle, info);
}

// The id of the named object, or 0 if the hub does not know it yet.
uint32_t rename(Device& device, VkObjectType type, uint64_t handle, const char* name) {
  const auto find = [&](auto& objects) {
    using Handle = typename std::remove_reference_t<decltype(objects)>::key_type;
    return lookUp(objects, reinterpret_cast<Handle>(handle));
  };
  if (type == VK_OBJECT_TYPE_DEVICE_MEMORY) {
    const Allocation* allocation = find(device.memories);
    return allocation ? allocation->id : 0;
  }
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

void shareBoundResources(Device& device, VkDeviceMemory memory, uint32_t site) {
  shareAllIn(device, device.images, memory, site);
  shareAllIn(device, device.buffers, memory, site);
}

PFN_vkVoidFunction namingHook() { return TEXSCOPE_HOOK(SetDebugUtilsObjectNameEXT).function; }

TEXSCOPE_DEFINE_HOOKS(resourceHooks, TEXSCOPE_RESOURCE_HOOKS)

}  // namespace texscope::trace::vk
