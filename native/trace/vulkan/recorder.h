// What a command buffer does to shared images and buffers, kept until it is submitted. Recording
// takes no lock: a program may use a command buffer from only one thread at a time.
#pragma once

#include <variant>

#include "trace/vulkan/layer.h"

namespace texscope::trace::vk {

// A draw or a dispatch with a set bound. The set is read at the submit, since it may yet change.
struct SetUse {
  uint32_t site, index;
  VkPipeline pipeline;
  VkDescriptorSet set;
};

// The same with a pushed descriptor, a dynamic buffer, a vertex buffer or an index buffer.
struct DescriptorUse {
  uint32_t site, index;
  VkPipeline pipeline;
  Descriptor descriptor;
};

// The GPU sets an event or ends a query, from which the host can learn how far it has come.
struct Notice {
  const void* object;
  uint32_t index;
};

using Step =
    std::variant<events::Barrier, events::Access, events::Rows, SetUse, DescriptorUse, Notice>;

// The shared things that are bound at one bind point.
struct Bindings {
  struct Set {
    VkDescriptorSet handle;
    uint64_t signature;
  };
  struct Loose {
    uint32_t index;
    Descriptor descriptor;
  };

  // The epoch in which a draw has recorded all of them, or 0 if more has been bound since.
  uint64_t recordedIn = 0;
  VkPipeline pipeline = VK_NULL_HANDLE;
  // A bit for each of `sets` that counts.
  uint32_t setMask = 0;
  std::vector<Loose> loose;
  Set sets[kMaxSets]{};

  void setPipeline(VkPipeline next) {
    pipeline = next;
    if (setMask || !loose.empty()) recordedIn = 0;
  }

  void unbindSets();
  // Replaces the loose descriptor at that place, or removes it.
  void setLoose(uint32_t index, uint32_t binding, uint32_t element,
                const std::optional<Descriptor>& descriptor);
};

enum BindPoint { kGraphics, kCompute, kRays, kBindPoints };

constexpr BindPoint bindPointOf(VkPipelineBindPoint point) {
  return point == VK_PIPELINE_BIND_POINT_GRAPHICS  ? kGraphics
         : point == VK_PIPELINE_BIND_POINT_COMPUTE ? kCompute
                                                   : kRays;
}

struct Recording {
  Device* device = nullptr;
  // Changes with each step after which a draw with the same bindings must be recorded again.
  uint64_t epoch = 1;
  Bindings bound[kBindPoints];
  std::vector<Step> steps;
  // What the running render pass does at each later subpass and at its end, last first.
  std::vector<std::vector<Step>> passSteps;
  std::array<uint64_t, 64> recentUses{};

  void append(const Step& step);

  // Whether this use is the first of its kind since the last barrier or write.
  bool isNew(uint64_t signature, uint32_t index, VkPipeline pipeline) {
    const uint64_t key = mix(signature + (epoch << 8 | index), numberOf(pipeline));
    return std::exchange(recentUses[key >> 58], key) != key;
  }
};

extern LastingMap<Recording, 12> recordings;

Recording& adoptRecording(VkCommandBuffer commands);

inline Recording& recordingOf(VkCommandBuffer commands) {
  Recording* known = recordings.map.find(commands);
  return known ? *known : adoptRecording(commands);
}

using Mode = events::AccessMode;

// Reads of a part of an image or a buffer. The event leaves out a part that is the whole.
events::Access accessOf(const SharedImage& image, const VkImageSubresourceRange& range,
                        VkImageLayout layout, std::optional<events::Box> box = {});
events::Access accessOf(const SharedBuffer& buffer, VkDeviceSize offset, VkDeviceSize size);
// A transition, with no transfer.
events::Barrier barrierOf(const SharedImage& image, const VkImageSubresourceRange& range,
                          VkImageLayout from, VkImageLayout to);

// Adds one command's steps to a recording.
class Recorder {
 public:
  Recorder(Recording& into, const char* call, const void* caller)
      : recording(into), device(*into.device), call_(call), caller_(caller) {}

  // False while the device shares nothing.
  explicit operator bool() const { return device.shares.load(std::memory_order_relaxed); }

  // Found only for a command that touches something shared.
  uint32_t site() { return site_ ? *site_ : *(site_ = frequentCallSite(call_, caller_)); }

  template <Event Type>
  void add(Type event) {
    event.site = site();
    recording.append(event);
  }

  // These pass over what is not shared. Without `box`, it is all of the texels.
  void use(VkImage image, const VkImageSubresourceRange& range, VkImageLayout layout, Mode mode,
           std::optional<events::Box> box = {});
  void use(VkBuffer buffer, VkDeviceSize offset, VkDeviceSize size, Mode mode);

  Recording& recording;
  Device& device;

 private:
  const char* call_;
  const void* caller_;
  std::optional<uint32_t> site_;
};

// A macro, so that the return address is the hook's own.
#define TEXSCOPE_RECORDER(name, commands) \
  Recorder name { recordingOf(commands), __func__, TEXSCOPE_CALLER }

}  // namespace texscope::trace::vk
