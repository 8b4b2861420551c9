#include "vulkan/staging.h"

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
               VK_BUFFER_USAGE_VERTEX_BUFFER_BIT;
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

void Staging::exposeToHost(VkCommandBuffer commands) const {
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_TRANSFER_WRITE_BIT, VK_ACCESS_HOST_READ_BIT};
  context_.vk.vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT,
                                   VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, nullptr, 0,
                                   nullptr);
}

}  // namespace texscope::vulkan
