#include "vulkan/staging.h"

#include "vulkan/sharing.h"

namespace texscope::vulkan {

std::span<uint8_t> Staging::reserve(size_t size) {
  if (size <= mapped_.size()) return mapped_.first(size);
  mapped_ = {};
  buffer_ = {};
  memory_ = {};

  const VolkDeviceTable& vk = context_.vk;
  VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO};
  info.size = size;
  info.usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT |
               VK_BUFFER_USAGE_VERTEX_BUFFER_BIT | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT;
  buffer_ = TEXSCOPE_CREATE(context_, Buffer, info);
  VkMemoryRequirements requirements;
  vk.vkGetBufferMemoryRequirements(context_.device, buffer_, &requirements);
  // Reading uncached memory is many times slower.
  memory_ =
      allocatePrivate(context_, requirements,
                      VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT,
                      VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
  check(vk.vkBindBufferMemory(context_.device, buffer_, memory_, 0), "vkBindBufferMemory");
  void* data = nullptr;
  check(vk.vkMapMemory(context_.device, memory_, 0, VK_WHOLE_SIZE, 0, &data), "vkMapMemory");
  return mapped_ = {static_cast<uint8_t*>(data), size};
}

VkBuffer Staging::bufferOver(const HostMemory& memory, size_t size) {
  if (refusesHostMemory_) return VK_NULL_HANDLE;
  if (!imported_ || imported_->host.start != memory.start || imported_->host.size < size) {
    // A driver pins all that it imports, so it gets no more than is needed.
    constexpr size_t kStep = HostMemory::kAlignment;
    try {
      import({memory.start, (size + kStep - 1) / kStep * kStep});
    } catch (const Error&) {
      // amdgpu, for one, takes no memory that another process can map.
      imported_.reset();
      refusesHostMemory_ = true;
      return VK_NULL_HANDLE;
    }
  }
  return imported_->buffer;
}

void Staging::import(const HostMemory& host) {
  constexpr auto kType = VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
  constexpr VkBufferUsageFlags kUsage = VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  const Physical& physical = context_.physical;
  const VolkDeviceTable& vk = context_.vk;
  auto expect = [](bool holds) {
    if (!holds) throw Error("unsupported", "The driver cannot copy into host memory");
  };
  expect(physical.has(VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME));
  expect(externalBufferFeatures(physical, kType, kUsage) &
         VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT);

  Imported& made = imported_.emplace(Imported{host, {}, {}});
  const VkExternalMemoryBufferCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, kType};
  const VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, &external, 0, host.size,
                                kUsage};
  made.buffer = TEXSCOPE_CREATE(context_, Buffer, info);
  VkMemoryRequirements needs;
  vk.vkGetBufferMemoryRequirements(context_.device, made.buffer, &needs);
  VkMemoryHostPointerPropertiesEXT offered{VK_STRUCTURE_TYPE_MEMORY_HOST_POINTER_PROPERTIES_EXT};
  check(vk.vkGetMemoryHostPointerPropertiesEXT(context_.device, kType, host.start.get(), &offered),
        "vkGetMemoryHostPointerPropertiesEXT");
  const auto type =
      physical.memoryType(needs.memoryTypeBits & offered.memoryTypeBits,
                          VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, VK_MEMORY_PROPERTY_HOST_CACHED_BIT);
  expect(type && needs.size <= host.size);
  const VkImportMemoryHostPointerInfoEXT pointer{
      VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, kType, host.start.get()};
  made.memory = allocateMemory(
      context_, {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, &pointer, host.size, *type});
  check(vk.vkBindBufferMemory(context_.device, made.buffer, made.memory, 0), "vkBindBufferMemory");
}

void Staging::exposeToHost(VkCommandBuffer commands) const {
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_MEMORY_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  context_.vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT,
                                   VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, nullptr, 0,
                                   nullptr);
}

}  // namespace texscope::vulkan
