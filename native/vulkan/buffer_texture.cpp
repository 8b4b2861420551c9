#include "vulkan/buffer_texture.h"

#include <cstring>

namespace texscope::vulkan {
namespace {

constexpr VkBufferUsageFlags kUsage =
    VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;

}  // namespace

Capability BufferTexture::capability(const Physical& physical, const ImageSpec& spec) {
  if (spec.tiling != VK_IMAGE_TILING_LINEAR) return {};
  const VkPhysicalDeviceExternalBufferInfo info{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_BUFFER_INFO, nullptr, 0, kUsage, handleBit(spec)};
  VkExternalBufferProperties properties{VK_STRUCTURE_TYPE_EXTERNAL_BUFFER_PROPERTIES};
  vkGetPhysicalDeviceExternalBufferProperties(physical.handle, &info, &properties);
  return capabilityOf(properties.externalMemoryProperties.externalMemoryFeatures);
}

BufferTexture::BufferTexture(Context& context, std::shared_ptr<Staging> staging,
                             const Sharing& sharing, const ImageSpec& spec, const Handles* imported)
    : Texture(spec), context_(context), staging_(std::move(staging)) {
  if (spec.mips > 1 || spec.layers > 1 || spec.offset || spec.semaphore) {
    throw Error("unsupported", "A " + spec.handleType.name + " holds one plain image",
                "Leave out the mips, layers, offset and semaphore.");
  }
  const VkExternalMemoryBufferCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, spec.handleType.bit};
  const VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, &external, 0,
                                spec.packedSize(0), kUsage};
  buffer_ = TEXSCOPE_CREATE(context, Buffer, info);
  VkMemoryRequirements needs;
  context.vk.vkGetBufferMemoryRequirements(context.device, buffer_, &needs);
  facts_.requiredSize = static_cast<Size>(needs.size);
  facts_.requiresDedicated = capability(context.physical, spec).dedicatedOnly;
  facts_.dedicated = *facts_.requiresDedicated || spec.dedicated.value_or(false);
  for (const PackedPlane& plane : spec.packedPlanes(0)) {
    facts_.planes.push_back({static_cast<Size>(plane.offset), static_cast<Size>(plane.rowBytes())});
  }

  Allocation allocation{context, spec_, VK_NULL_HANDLE, facts_, needs.size, needs.memoryTypeBits};
  if (*facts_.dedicated) {
    allocation.chain.add(VkMemoryDedicatedAllocateInfo{
        VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr, VK_NULL_HANDLE, buffer_});
  }
  shared_ =
      imported ? sharing.importMemory(allocation, *imported) : sharing.exportMemory(allocation);
  check(context.vk.vkBindBufferMemory(context.device, buffer_, shared_.memory, 0),
        "vkBindBufferMemory");
  if (imported) return;
  context.run([&](VkCommandBuffer commands) {
    passOwnership(commands, context.physical.queueFamily, VK_QUEUE_FAMILY_EXTERNAL);
  });
}

void BufferTexture::passOwnership(VkCommandBuffer commands, uint32_t fromFamily,
                                  uint32_t toFamily) const {
  const VkBufferMemoryBarrier barrier{VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                      nullptr,
                                      VK_ACCESS_MEMORY_WRITE_BIT,
                                      VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
                                      fromFamily,
                                      toFamily,
                                      buffer_,
                                      0,
                                      VK_WHOLE_SIZE};
  const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  context_.vk.vkCmdPipelineBarrier(commands, all, all, 0, 0, nullptr, 1, &barrier, 0, nullptr);
}

void BufferTexture::copy(VkBuffer from, VkBuffer to) {
  const uint32_t own = context_.physical.queueFamily;
  const VkBufferCopy region{0, 0, spec_.packedSize(0)};
  context_.run([&](VkCommandBuffer commands) {
    passOwnership(commands, VK_QUEUE_FAMILY_EXTERNAL, own);
    context_.vk.vkCmdCopyBuffer(commands, from, to, 1, &region);
    passOwnership(commands, own, VK_QUEUE_FAMILY_EXTERNAL);
    staging_->exposeToHost(commands);
  });
}

void BufferTexture::read(Subresource, const Sync&, const TexelReader& reader) {
  const std::span<uint8_t> texels = staging_->reserve(spec_.packedSize(0));
  copy(buffer_, staging_->buffer());
  reader(texels);
}

void BufferTexture::write(Subresource, const Sync&, std::span<const uint8_t> texels) {
  std::memcpy(staging_->reserve(texels.size()).data(), texels.data(), texels.size());
  copy(staging_->buffer(), buffer_);
}

void BufferTexture::draw(const Scene&, const Sync&) {
  throw Error("unsupported", "A buffer cannot be drawn into", "Use another handle type.");
}

}  // namespace texscope::vulkan
