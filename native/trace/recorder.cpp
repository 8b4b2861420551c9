#include "trace/recorder.h"

#include <algorithm>

namespace texscope::trace {
namespace {

constexpr size_t kMaxSteps = 8192;
// Writes that no command of their own may show.
constexpr VkAccessFlags2 kShaderWrites =
    VK_ACCESS_2_SHADER_WRITE_BIT | VK_ACCESS_2_SHADER_STORAGE_WRITE_BIT;

bool isOutside(uint32_t family) {
  return family == VK_QUEUE_FAMILY_EXTERNAL || family == VK_QUEUE_FAMILY_FOREIGN_EXT;
}

}  // namespace

Recorder::Recorder(Device& device, VkCommandBuffer commands, const char* call, const void* caller)
    : device_(device), commands_(commands), call_(call), caller_(caller) {
  if (device.sharedResources.load(std::memory_order_relaxed)) lock_.emplace();
}

Recorder::~Recorder() {
  lock_.reset();
  if (steps_.empty()) return;
  const uint32_t site = frequentCallSite(call_, caller_);
  const Lock lock;
  Recording& recording = device_.recordings[commands_];
  for (Fields& step : steps_) appendStep(recording, step.add("site", site));
}

std::optional<Fields> Recorder::stepOn(const char* type, VkImage image,
                                       const VkImageSubresourceRange& range) const {
  const Resource* resource = lookUp(device_.images, image);
  if (!resource || !resource->shared) return {};
  Fields step = event(type);
  step.add("id", resource->id);
  const VkImageCreateInfo& info = resource->image;
  if (info.mipLevels == 1 && info.arrayLayers == 1) return step;
  const std::vector<uint32_t> part{
      range.baseMipLevel, std::min(range.levelCount, info.mipLevels - range.baseMipLevel),
      range.baseArrayLayer, std::min(range.layerCount, info.arrayLayers - range.baseArrayLayer)};
  return step.add("range", part);
}

void Recorder::barrier(VkImage image, const VkImageSubresourceRange& range, VkImageLayout from,
                       VkImageLayout to, uint32_t fromFamily, uint32_t toFamily,
                       VkAccessFlags2 earlier) {
  std::optional<Fields> step = stepOn("barrier", image, range);
  if (!step) return;
  step->add("from", from).add("to", to);
  if (earlier & kShaderWrites && from != VK_IMAGE_LAYOUT_UNDEFINED) step->add("wrote", true);
  if (isOutside(fromFamily) != isOutside(toFamily)) {
    step->add("transfer", isOutside(fromFamily) ? "acquire" : "release");
  }
  steps_.push_back(std::move(*step));
}

void Recorder::use(VkImage image, const VkImageSubresourceRange& range, Access access,
                   std::optional<uint64_t> texels) {
  std::optional<Fields> step = stepOn(access == Access::Read ? "read" : "write", image, range);
  if (step) steps_.push_back(std::move(step->add("texels", texels)));
}

void appendStep(Recording& recording, const Message& step) {
  // A texture that every draw samples is one step, not thousands.
  if (!recording.steps.empty() && recording.steps.back().hash == step.hash &&
      step.text.starts_with("{\"type\":\"read\"")) {
    return;
  }
  if (recording.steps.size() == kMaxSteps) return countLostActivity();
  recording.steps.push_back(step);
}

}  // namespace texscope::trace
