#include "vulkan/device.h"

#include "vulkan/buffer_texture.h"
#include "vulkan/texture.h"

namespace texscope::vulkan {

Capability VulkanDevice::capability(const ImageSpec& spec) {
  if (!survey_) survey_.emplace(physical_);
  return survey_->capability(spec);
}

std::unique_ptr<Texture> VulkanDevice::create(const ImageSpec& spec) { return open(spec, nullptr); }

std::unique_ptr<Texture> VulkanDevice::import(const ImageSpec& spec, const Handles& handles) {
  return open(spec, &handles);
}

std::unique_ptr<Texture> VulkanDevice::open(const ImageSpec& spec, const Handles* imported) {
  const Sharing* sharing = findSharing(physical_, spec);
  if (!sharing)
    throw Error("unsupported", physical_.adapter.name + " lacks " + spec.handleType.extension);
  if (!context_) context_.emplace(physical_);
  std::shared_ptr<Staging> staging = staging_.lock();
  if (!staging) staging_ = staging = std::make_shared<Staging>(*context_);
  sharing = &sharing->variant(*context_, spec, imported);
  if (spec.bufferSize || sharing->sharesBuffer(spec)) {
    return std::make_unique<BufferTexture>(*context_, staging, *sharing, spec, imported);
  }
  return std::make_unique<VulkanTexture>(*context_, staging, *sharing, spec, imported);
}

}  // namespace texscope::vulkan
