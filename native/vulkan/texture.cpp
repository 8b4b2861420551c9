#include "vulkan/texture.h"

#include <cstring>

namespace texscope::vulkan {
namespace {

// Where a copy's planes start in its buffer. Packed ones have no such gaps between them.
constexpr size_t kPlaneAlignment = 4;

}  // namespace

VulkanTexture::VulkanTexture(Context& context, std::shared_ptr<Staging> staging,
                             const Sharing& sharing, const ImageSpec& spec, const Handles* imported)
    : Texture(spec),
      context_(context),
      staging_(std::move(staging)),
      image_(createSharedImage(context, sharing, spec, imported)) {
  facts_ = image_.facts;
  semaphore_ = semaphoreOf(context.physical, spec, imported);
  if (spec.samples > 1) {
    multisample_ = std::make_unique<Multisample>(context, *staging_, image_.image, spec_);
  }
  if (imported) return;
  context_.run([&](VkCommandBuffer commands) {
    barrier(commands, VK_IMAGE_LAYOUT_UNDEFINED, restingLayout());
    barrier(commands, restingLayout(), restingLayout(), context_.physical.queueFamily,
            outsideFamily());
  });
}

Handles VulkanTexture::handles() const {
  Handles handles = image_.shared.handles;
  if (semaphore_) handles.semaphore = semaphore_->handle();
  return handles;
}

// A layout change rewrites the image, which an observer should not do where it can be avoided.
VkImageLayout VulkanTexture::workingLayout(VkImageLayout best) const {
  return restingLayout() == VK_IMAGE_LAYOUT_GENERAL ? VK_IMAGE_LAYOUT_GENERAL : best;
}

uint32_t VulkanTexture::outsideFamily() const {
  // A dma-buf may come from any device or driver.
  const bool foreign = spec_.handleType.bit == VK_EXTERNAL_MEMORY_HANDLE_TYPE_DMA_BUF_BIT_EXT &&
                       context_.physical.has(VK_EXT_QUEUE_FAMILY_FOREIGN_EXTENSION_NAME);
  return foreign ? VK_QUEUE_FAMILY_FOREIGN_EXT : VK_QUEUE_FAMILY_EXTERNAL;
}

std::vector<VkBufferImageCopy> VulkanTexture::copyRegions(Subresource where) const {
  std::vector<VkBufferImageCopy> regions;
  VkDeviceSize offset = 0;
  const uint32_t slice = spec_.depth > 1 ? where.layer : 0, layer = where.layer - slice;
  for (const PackedPlane& plane : spec_.packedPlanes(where.mip)) {
    // An extent counts texels, and the first plane's blocks may hold several each.
    const VkExtent3D extent = regions.empty()
                                  ? VkExtent3D{std::max(spec_.width >> where.mip, 1u),
                                               std::max(spec_.height >> where.mip, 1u), 1}
                                  : VkExtent3D{plane.width, plane.height, 1};
    regions.push_back(
        {.bufferOffset = offset,
         .imageSubresource = {planeAspect(spec_.format, regions.size()), where.mip, layer, 1},
         .imageOffset = {0, 0, static_cast<int32_t>(slice)},
         .imageExtent = extent});
    offset +=
        (plane.end() - plane.offset + kPlaneAlignment - 1) / kPlaneAlignment * kPlaneAlignment;
  }
  return regions;
}

void VulkanTexture::barrier(VkCommandBuffer commands, VkImageLayout from, VkImageLayout to,
                            uint32_t fromFamily, uint32_t toFamily) const {
  if (from == to && fromFamily == toFamily) return;
  const VkImageMemoryBarrier info{VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                  nullptr,
                                  VK_ACCESS_MEMORY_WRITE_BIT,
                                  VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
                                  from,
                                  to,
                                  fromFamily,
                                  toFamily,
                                  image_.image,
                                  {wholeAspect(spec_.format), 0, spec_.mips, 0, spec_.layers}};
  const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  context_.vk.vkCmdPipelineBarrier(commands, all, all, 0, 0, nullptr, 0, nullptr, 1, &info);
}

void VulkanTexture::submit(const Commands& commands, std::optional<uint64_t> acquireKey,
                           std::optional<uint64_t> releaseKey, uint32_t timeoutMs) {
  Chain chain;
  if (acquireKey || releaseKey) {
    image_.sharing->chainKeyedMutex(chain, context_.physical, image_.shared.memory, acquireKey,
                                    releaseKey, timeoutMs);
  }
  if (context_.run(commands, chain, acquireKey ? timeoutMs : 0)) return;
  throw Error("mutex-timeout", "The keyed mutex was not free with key " +
                                   std::to_string(acquireKey.value_or(0)) + " within " +
                                   grouped(timeoutMs) + " ms");
}

void VulkanTexture::access(const Sync& sync, bool writes, VkImageLayout layout,
                           const Commands& work) {
  const uint32_t own = context_.physical.queueFamily;
  const Commands bracketed = [&](VkCommandBuffer commands) {
    barrier(commands, restingLayout(), restingLayout(), outsideFamily(), own);
    barrier(commands, restingLayout(), layout);
    work(commands);
    barrier(commands, layout, restingLayout());
    barrier(commands, restingLayout(), restingLayout(), own, outsideFamily());
  };
  std::optional<uint64_t> acquireKey, releaseKey;
  if (sync.keys) {
    acquireKey = sync.keys->acquire;
    releaseKey = sync.keys->release;
  }
  inTurn(semaphore_.get(), sync, writes,
         [&] { submit(bracketed, acquireKey, releaseKey, sync.timeoutMs); });
}

void VulkanTexture::copyTo(VkBuffer buffer, Subresource where, const Sync& sync) {
  const std::vector<VkBufferImageCopy> regions = copyRegions(where);
  const VkImageLayout layout = workingLayout(VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
  access(sync, false, layout, [&](VkCommandBuffer commands) {
    context_.vk.vkCmdCopyImageToBuffer(commands, image_.image, layout, buffer,
                                       static_cast<uint32_t>(regions.size()), regions.data());
    staging_->exposeToHost(commands);
  });
}

void VulkanTexture::readInto(Subresource where, const Sync& sync, const HostMemory& memory) {
  const bool copiesPacked = !multisample_ && spec_.format.planes.size() == 1;
  const VkBuffer buffer =
      copiesPacked ? staging_->bufferOver(memory, spec_.packedSize(where.mip)) : VK_NULL_HANDLE;
  if (!buffer) return Texture::readInto(where, sync, memory);
  copyTo(buffer, where, sync);
}

void VulkanTexture::read(Subresource where, const Sync& sync, const TexelReader& reader) {
  if (multisample_) {
    const VkImageLayout layout = workingLayout(VK_IMAGE_LAYOUT_TRANSFER_SRC_OPTIMAL);
    return reader(multisample_->read(
        where, layout, [&](const Commands& work) { access(sync, false, layout, work); }));
  }
  const std::vector<PackedPlane> planes = spec_.packedPlanes(where.mip);
  const std::span<uint8_t> staged =
      staging_->reserve(planes.back().end() + planes.size() * kPlaneAlignment);
  copyTo(staging_->buffer(), where, sync);
  const std::vector<VkBufferImageCopy> regions = copyRegions(where);
  for (size_t i = 0; i < planes.size(); ++i) {
    if (regions[i].bufferOffset == planes[i].offset) continue;
    std::memmove(&staged[planes[i].offset], &staged[regions[i].bufferOffset],
                 planes[i].end() - planes[i].offset);
  }
  reader(staged.first(planes.back().end()));
}

void VulkanTexture::write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) {
  if (multisample_) {
    return multisample_->write(where, texels, [&](const Commands& work) {
      access(sync, true, VK_IMAGE_LAYOUT_GENERAL, work);
    });
  }
  const std::vector<PackedPlane> planes = spec_.packedPlanes(where.mip);
  const std::span<uint8_t> staged =
      staging_->reserve(planes.back().end() + planes.size() * kPlaneAlignment);
  const std::vector<VkBufferImageCopy> regions = copyRegions(where);
  for (size_t i = 0; i < planes.size(); ++i) {
    std::memcpy(&staged[regions[i].bufferOffset], &texels[planes[i].offset],
                planes[i].end() - planes[i].offset);
  }
  const VkImageLayout layout = workingLayout(VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
  access(sync, true, layout, [&](VkCommandBuffer commands) {
    context_.vk.vkCmdCopyBufferToImage(commands, staging_->buffer(), image_.image, layout,
                                       static_cast<uint32_t>(regions.size()), regions.data());
  });
}

void VulkanTexture::draw(const Scene& scene, const Sync& sync) {
  const VkImageLayout layout =
      workingLayout(spec_.format.isDepth() ? VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL
                                           : VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL);
  if (!renderer_) renderer_ = std::make_unique<Renderer>(context_, image_.image, spec_, layout);
  const size_t bytes = scene.vertices.size_bytes();
  std::memcpy(staging_->reserve(bytes).data(), scene.vertices.data(), bytes);
  access(sync, true, layout,
         [&](VkCommandBuffer commands) { renderer_->record(commands, scene, staging_->buffer()); });
}

void VulkanTexture::lock(uint64_t key, uint32_t timeoutMs) {
  submit([](VkCommandBuffer) {}, key, std::nullopt, timeoutMs);
}

void VulkanTexture::unlock(uint64_t key) {
  submit([](VkCommandBuffer) {}, std::nullopt, key, 0);
}

std::optional<uint64_t> VulkanTexture::semaphoreValue() {
  return semaphore_ ? semaphore_->value() : std::nullopt;
}

}  // namespace texscope::vulkan
