#pragma once

#include "backend/backend.h"
#include "vulkan/sharing.h"
#include "vulkan/staging.h"
#include "vulkan/survey.h"

namespace texscope::vulkan {

class VulkanDevice final : public Device {
 public:
  explicit VulkanDevice(const Physical& physical) : physical_(physical) {}

  Capability capability(const ImageSpec& spec) override;
  void endQueries() override { survey_.reset(); }
  std::unique_ptr<Texture> create(const ImageSpec& spec) override;
  std::unique_ptr<Texture> import(const ImageSpec& spec, const Handles& handles) override;

 private:
  std::unique_ptr<Texture> open(const ImageSpec& spec, const Handles* imported);

  const Physical& physical_;
  std::optional<Survey> survey_;
  // Made for the first texture, so that listing a laptop's idle GPU does not keep it awake.
  std::optional<Context> context_;
  // The textures own it, so its memory goes with the last of them.
  std::weak_ptr<Staging> staging_;
};

}  // namespace texscope::vulkan
