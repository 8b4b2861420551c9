#include "trace/vulkan/captured_submit.h"

namespace texscope::trace::vk {

void CapturedSubmit::endBatch(bool closed) {
  std::vector<Copy>& copies = copies_.emplace_back();
  for (const HandOff& handOff : uses.take(device_)) {
    const VkImage image = device_.imagesById[handOff.image];
    Copy& copy = copies.emplace_back(Copy{handOff, image, device_.images[image].image});
    const char* reason = closed ? "its work is protected, or submitted to a device group"
                                : copier_.whyNot(copy.info, queue_.family.value_or(UINT32_MAX));
    if (!reason && !handOff.state.isKnown()) reason = "the submit does not show its layout";
    if (reason) {
      capture::refuse(handOff.image, reason);
    } else {
      copy.ticket = capture::claim(handOff.image, Copier::bytesOf(copy.info));
    }
  }
}

void CapturedSubmit::report(size_t batch) {
  for (const Copy& copy : copies_[batch]) {
    capture::reportHandOff(copy.handOff.image, queue_.id(), copy.handOff.stage, copy.ticket, site_);
  }
}

template <class Item, class Make>
std::vector<Item> CapturedSubmit::surround(size_t batch, std::span<const Item> own, Make make) {
  std::vector<Item> items(own.begin(), own.end());
  for (Copy& copy : copies_[batch]) {
    if (!copy.ticket) continue;
    copy.staging =
        copier_.record(copy.image, copy.info, copy.handOff.state, *queue_.family, copy.ticket);
    if (!copy.staging) {
      copy.ticket = 0;
      continue;
    }
    items.insert(copy.handOff.first ? items.begin() : items.end(),
                 make(Copier::commandsOf(*copy.staging)));
  }
  return items;
}

std::span<const VkSubmitInfo> CapturedSubmit::withCopies(std::span<const VkSubmitInfo> batches) {
  copier_.deliver();
  for (VkSubmitInfo batch : batches) {
    const auto& list = lists_.emplace_back(
        surround(batches_.size(), std::span(batch.pCommandBuffers, batch.commandBufferCount),
                 [](VkCommandBuffer commands) { return commands; }));
    batch.pCommandBuffers = list.data();
    batch.commandBufferCount = static_cast<uint32_t>(list.size());
    batches_.push_back(batch);
  }
  return batches_;
}

std::span<const VkSubmitInfo2> CapturedSubmit::withCopies(std::span<const VkSubmitInfo2> batches) {
  copier_.deliver();
  for (VkSubmitInfo2 batch : batches) {
    const auto& list = lists2_.emplace_back(surround(
        batches2_.size(), std::span(batch.pCommandBufferInfos, batch.commandBufferInfoCount),
        [](VkCommandBuffer commands) {
          return VkCommandBufferSubmitInfo{VK_STRUCTURE_TYPE_COMMAND_BUFFER_SUBMIT_INFO, nullptr,
                                           commands};
        }));
    batch.pCommandBufferInfos = list.data();
    batch.commandBufferInfoCount = static_cast<uint32_t>(list.size());
    batches2_.push_back(batch);
  }
  return batches2_;
}

void CapturedSubmit::finish(VkQueue queue, VkResult result) {
  for (const std::vector<Copy>& copies : copies_) {
    for (const Copy& copy : copies) {
      if (!copy.staging) continue;
      result == VK_SUCCESS ? copier_.noteSubmitted(*copy.staging, queue)
                           : copier_.abandon(*copy.staging);
    }
  }
}

}  // namespace texscope::trace::vk
