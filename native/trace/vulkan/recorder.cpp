#include "trace/vulkan/recorder.h"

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
  if (steps_.empty()) return;
  uint32_t site = settledCallSite(call_, caller_);
  if (!site) {
    lock_.reset();
    site = frequentCallSite(call_, caller_);
    lock_.emplace();
  }
  Recording& recording = device_.recordings[commands_];
  for (Step& step : steps_) {
    std::visit([&](auto& event) { event.site = site; }, step);
    appendStep(recording, step);
  }
}

template <Event Type>
std::optional<Type> Recorder::stepOn(VkImage image, const VkImageSubresourceRange& range) const {
  const Resource* resource = lookUp(device_.images, image);
  if (!resource || !resource->shared) return {};
  Type step{.id = resource->id};
  const VkImageCreateInfo& info = resource->image;
  if (info.mipLevels == 1 && info.arrayLayers == 1) return step;
  step.range = events::Range{
      range.baseMipLevel, std::min(range.levelCount, info.mipLevels - range.baseMipLevel),
      range.baseArrayLayer, std::min(range.layerCount, info.arrayLayers - range.baseArrayLayer)};
  return step;
}

void Recorder::barrier(VkImage image, const VkImageSubresourceRange& range, VkImageLayout from,
                       VkImageLayout to, uint32_t fromFamily, uint32_t toFamily,
                       VkAccessFlags2 earlier) {
  auto step = stepOn<events::Barrier>(image, range);
  if (!step) return;
  step->layouts = events::BarrierLayouts{static_cast<uint32_t>(from), static_cast<uint32_t>(to)};
  if (earlier & kShaderWrites && from != VK_IMAGE_LAYOUT_UNDEFINED) step->wrote = true;
  if (isOutside(fromFamily) != isOutside(toFamily)) {
    using Transfer = events::BarrierTransfer;
    step->transfer = isOutside(fromFamily) ? Transfer::Acquire : Transfer::Release;
  }
  add(*step);
}

void Recorder::use(VkImage image, const VkImageSubresourceRange& range, Access access,
                   std::optional<events::Box> box) {
  auto step = stepOn<events::Access>(image, range);
  if (!step) return;
  step->mode = access;
  step->box = box;
  add(*step);
}

void appendStep(Recording& recording, const Step& step) {
  // A texture that every draw samples is one step, not thousands.
  const auto* access = std::get_if<events::Access>(&step);
  const bool repeats = !recording.steps.empty() && recording.steps.back() == step;
  if (repeats && access && access->mode == Access::Read) return;
  if (recording.steps.size() == kMaxSteps) return countLostActivity();
  recording.steps.push_back(step);
}

}  // namespace texscope::trace
