#include "vulkan/buffer_texture.h"

#include <cstring>

#include "backend/buffer_rows.h"
#include "vulkan/image.h"

namespace texscope::vulkan {
namespace {

VkBufferUsageFlags usageOf(const ImageSpec& spec) {
  const VkBufferUsageFlags copies =
      VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT;
  return spec.usage & VK_IMAGE_USAGE_STORAGE_BIT ? copies | VK_BUFFER_USAGE_STORAGE_BUFFER_BIT
                                                 : copies;
}

}  // namespace

Capability BufferTexture::capability(const Physical& physical, const ImageSpec& spec) {
  if (spec.tiling != VK_IMAGE_TILING_LINEAR) return {};
  Capability result =
      capabilityOf(externalBufferFeatures(physical, handleBit(spec), usageOf(spec)));
  // Both sides import host memory.
  if (spec.handleType.kind == "pointer") result.exportable = result.importable;
  return result;
}

BufferTexture::BufferTexture(Context& context, std::shared_ptr<Staging> staging,
                             const Sharing& sharing, const ImageSpec& spec, const Handles* imported)
    : Texture(spec),
      context_(context),
      staging_(std::move(staging)),
      size_(static_cast<VkDeviceSize>(
          spec.bufferSize.value_or(static_cast<Size>(spec.packedSize(0))))) {
  if (!spec.bufferSize && (spec.mips > 1 || spec.layers > 1 || spec.offset || spec.semaphore)) {
    throw Error("unsupported", "A " + spec.handleType.name + " holds one plain image",
                "Leave out the mips, layers, offset and semaphore.");
  }
  facts_.planes = bufferPlanes(spec);
  share(sharing, imported);
  semaphore_ = semaphoreOf(context.physical, spec, imported);
  if (imported) return;
  context.run([&](VkCommandBuffer commands) {
    passOwnership(commands, context.physical.queueFamily, VK_QUEUE_FAMILY_EXTERNAL);
  });
}

void BufferTexture::share(const Sharing& sharing, const Handles* imported) {
  const Capability offered = capability(context_.physical, spec_);
  if (spec_.bufferSize && !(imported ? offered.importable : offered.exportable)) {
    throw Error("unsupported", context_.physical.adapter.name + " cannot " +
                                   (imported ? "import" : "export") + " a buffer as " +
                                   spec_.handleType.name);
  }
  const VkExternalMemoryBufferCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, spec_.handleType.bit};
  const VkBufferCreateInfo info{VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, &external, 0, size_,
                                usageOf(spec_)};
  buffer_ = TEXSCOPE_CREATE(context_, Buffer, info);
  VkMemoryRequirements needs;
  context_.vk.vkGetBufferMemoryRequirements(context_.device, buffer_, &needs);
  facts_.requiredSize = static_cast<Size>(needs.size);
  facts_.alignment = static_cast<Size>(needs.alignment);
  facts_.requiresDedicated = offered.dedicatedOnly || spec_.handleType.dedicated.value_or(false);
  facts_.dedicated = *facts_.requiresDedicated || spec_.dedicated.value_or(false);
  if (*facts_.dedicated && (spec_.offset || spec_.handleType.kind == "pointer")) {
    throw Error("unsupported", "A dedicated buffer has no offset, and cannot be host memory",
                "Use offset 0 and another handle type.");
  }

  const VkDeviceSize size = spec_.bufferSize ? allocationSize(spec_, facts_, imported) : needs.size;
  Allocation allocation{context_, spec_, VK_NULL_HANDLE, facts_, size, needs.memoryTypeBits};
  if (*facts_.dedicated) {
    allocation.chain.add(VkMemoryDedicatedAllocateInfo{
        VK_STRUCTURE_TYPE_MEMORY_DEDICATED_ALLOCATE_INFO, nullptr, VK_NULL_HANDLE, buffer_});
  }
  shared_ =
      imported ? sharing.importMemory(allocation, *imported) : sharing.exportMemory(allocation);
  check(context_.vk.vkBindBufferMemory(context_.device, buffer_, shared_.memory, spec_.offset),
        "vkBindBufferMemory");
}

Handles BufferTexture::handles() const {
  Handles handles = shared_.handles;
  if (semaphore_) handles.semaphore = semaphore_->handle();
  return handles;
}

std::optional<uint64_t> BufferTexture::semaphoreValue() {
  return semaphore_ ? semaphore_->value() : std::nullopt;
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

std::vector<VkBufferCopy> BufferTexture::rowsToPacked() const {
  std::vector<VkBufferCopy> regions;
  for (const ByteRun& run : bufferRuns(spec_, size_)) {
    regions.push_back({run.inBuffer, run.inPacked, run.size});
  }
  return regions;
}

void BufferTexture::copy(const Sync& sync, VkBuffer from, VkBuffer to,
                         std::span<const VkBufferCopy> regions) {
  const uint32_t own = context_.physical.queueFamily;
  inTurn(semaphore_.get(), sync, to == buffer_, [&] {
    context_.run([&](VkCommandBuffer commands) {
      passOwnership(commands, VK_QUEUE_FAMILY_EXTERNAL, own);
      context_.vk.vkCmdCopyBuffer(commands, from, to, static_cast<uint32_t>(regions.size()),
                                  regions.data());
      passOwnership(commands, own, VK_QUEUE_FAMILY_EXTERNAL);
      staging_->exposeToHost(commands);
    });
  });
}

void BufferTexture::read(Subresource, const Sync& sync, const TexelReader& reader) {
  const std::span<uint8_t> texels = staging_->reserve(spec_.packedSize(0));
  const std::vector<VkBufferCopy> regions = rowsToPacked();
  copy(sync, buffer_, staging_->buffer(), regions);
  std::ranges::fill(texels.subspan(regions.back().dstOffset + regions.back().size), uint8_t{0});
  reader(texels);
}

void BufferTexture::write(Subresource, const Sync& sync, std::span<const uint8_t> texels) {
  std::memcpy(staging_->reserve(texels.size()).data(), texels.data(), texels.size());
  std::vector<VkBufferCopy> regions = rowsToPacked();
  for (VkBufferCopy& region : regions) std::swap(region.srcOffset, region.dstOffset);
  copy(sync, staging_->buffer(), buffer_, regions);
}

void BufferTexture::draw(const Scene&, const Sync&) {
  throw Error("unsupported", "A buffer cannot be drawn into", "Use an image.");
}

}  // namespace texscope::vulkan
