#include "trace/vulkan/hand_offs.h"

#include "trace/vulkan/formats.h"

namespace texscope::trace::vk {

BatchUses::Uses* BatchUses::usesOf(uint32_t image, const std::optional<events::Range>& range) {
  if ((range && (range->mip || range->layer)) || !capture::isWanted(image)) return nullptr;
  return &images_[image];
}

void BatchUses::setLayout(Uses& uses, const std::optional<events::Range>& range, uint32_t layout) {
  const VkImageAspectFlags aspects = range ? range->aspects.value_or(~0u) : ~0u;
  const auto given = static_cast<VkImageLayout>(layout);
  if (aspects & VK_IMAGE_ASPECT_STENCIL_BIT) uses.stencilLayout = given;
  if (aspects != VK_IMAGE_ASPECT_STENCIL_BIT) uses.after.layout = given;
}

void BatchUses::note(const events::Barrier& barrier) {
  Uses* uses = barrier.layouts ? usesOf(barrier.id, barrier.range) : nullptr;
  if (!uses) return;
  const auto from = static_cast<VkImageLayout>(barrier.layouts->from);
  const auto to = static_cast<VkImageLayout>(barrier.layouts->to);
  const uint32_t source = barrier.vulkan ? barrier.vulkan->srcFamily : 0;
  const uint32_t target = barrier.vulkan ? barrier.vulkan->dstFamily : 0;
  uses->writes |= barrier.wrote.value_or(false);
  // Synchronization2 lets equal layouts be any value at all.
  if (from == to && source == target) return;
  const bool acquires = barrier.transfer == events::BarrierTransfer::Acquire;
  const bool changesFamily = source != target && !barrier.transfer;
  if (!uses->before) {
    uses->before = acquires ? ImageState{to, {{source, from}}} : ImageState{from};
    uses->arrives = changesFamily;
  }
  setLayout(*uses, barrier.range, to);
  uses->departs = changesFamily;
  if (acquires) uses->after.outside.reset();
  if (barrier.transfer == events::BarrierTransfer::Release) {
    uses->after.outside = {target, from};
    uses->released = true;
  }
}

void BatchUses::note(const events::Access& access) {
  Uses* uses = access.layout ? usesOf(access.id, access.range) : nullptr;
  if (!uses) return;
  uses->readsFirst |= access.mode != Mode::Write && !uses->writes;
  uses->writes |= access.mode != Mode::Read;
  // An element of an array may go unused, and then need not be in the layout that it declares.
  if (access.possible == events::AccessPossible::Array) return;
  if (!uses->before) uses->before = {static_cast<VkImageLayout>(*access.layout)};
  setLayout(*uses, access.range, *access.layout);
  uses->departs = false;
}

std::vector<HandOff> BatchUses::take(Device& device) {
  std::vector<HandOff> handOffs;
  for (auto& [id, uses] : std::exchange(images_, {})) {
    const VkImage* image = lookUp(device.imagesById, id);
    if (!image) continue;
    Resource& resource = device.images[*image];
    const bool twoAspects = aspectsOf(resource.image.format) == kDepthAndStencil;
    // One barrier must serve both aspects.
    const bool known = !uses.departs && (!twoAspects || uses.stencilLayout == uses.after.layout);
    const ImageState after = known ? uses.after : ImageState{};
    ImageHistory& history = resource.history;
    if (uses.readsFirst && !history.written) {
      // Where the batch only reads, the image is the same after it, and its state better known.
      const bool knownBefore = uses.before && !uses.arrives && !twoAspects;
      const ImageState before = knownBefore ? *uses.before : ImageState{};
      handOffs.push_back({id, capture::Stage::Found, uses.writes, uses.writes ? before : after});
    }
    history.written |= uses.writes;
    history.releases |= uses.released;
    if (history.written && (history.releases ? uses.released : uses.writes)) {
      history.written = false;
      handOffs.push_back({id, capture::Stage::Left, false, after});
    }
  }
  return handOffs;
}

}  // namespace texscope::trace::vk
