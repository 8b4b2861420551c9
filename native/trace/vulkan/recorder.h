// Collects what one Vulkan command does to shared images, for its command buffer's submits.
#pragma once

#include "trace/vulkan/layer.h"

namespace texscope::trace {

using Access = events::AccessMode;

class Recorder {
 public:
  Recorder(Device& device, VkCommandBuffer commands, const char* call, const void* caller);
  Recorder(const Recorder&) = delete;
  ~Recorder();

  // False while the device shares nothing, and then no other member may be called.
  explicit operator bool() const { return lock_.has_value(); }

  void barrier(VkImage image, const VkImageSubresourceRange& range, VkImageLayout from,
               VkImageLayout to, uint32_t fromFamily = VK_QUEUE_FAMILY_IGNORED,
               uint32_t toFamily = VK_QUEUE_FAMILY_IGNORED, VkAccessFlags2 earlier = 0);
  // Without `box`, it is all of the texels.
  void use(VkImage image, const VkImageSubresourceRange& range, Access access,
           std::optional<events::Box> box = {});
  void add(const Step& step) { steps_.push_back(step); }

 private:
  template <Event Type>
  std::optional<Type> stepOn(VkImage image, const VkImageSubresourceRange& range) const;

  Device& device_;
  VkCommandBuffer commands_;
  const char* call_;
  const void* caller_;
  std::optional<Lock> lock_;
  std::vector<Step> steps_;
};

// A macro, so that the return address is the hook's own.
#define TEXSCOPE_RECORDER(name, commands) \
  Recorder name { deviceOf(commands), commands, __func__, TEXSCOPE_CALLER }

// Appends within the limit on one command buffer's steps. Needs the Lock.
void appendStep(Recording& recording, const Step& step);

}  // namespace texscope::trace
