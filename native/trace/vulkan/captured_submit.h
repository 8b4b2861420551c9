// One submit while capture is on. Its copies go inside the batches whose images they read, so they
// run after a batch's waits and before its signals, while the program's side has its turn.
#pragma once

#include "trace/vulkan/copier.h"

namespace texscope::trace::vk {

class CapturedSubmit {
 public:
  CapturedSubmit(Device& device, Queue& queue, uint32_t site)
      : device_(device), queue_(queue), site_(site), copier_(Copier::of(device)) {}

  // Under the Lock, once `uses` has heard of a batch's. A `closed` one can take no further
  // commands.
  void endBatch(bool closed);
  // Under the Lock, once the events of that batch's command buffers are written.
  void report(size_t batch);

  // The program's batches, with the copies recorded and added. Valid while this lives.
  std::span<const VkSubmitInfo> withCopies(std::span<const VkSubmitInfo> batches);
  std::span<const VkSubmitInfo2> withCopies(std::span<const VkSubmitInfo2> batches);
  void finish(VkQueue queue, VkResult result);

  BatchUses uses;

 private:
  struct Copy {
    HandOff handOff;
    VkImage image;
    VkImageCreateInfo info;
    uint32_t ticket = 0;
    Staging* staging = nullptr;
  };

  template <class Item, class Make>
  std::vector<Item> surround(size_t batch, std::span<const Item> own, Make make);

  Device& device_;
  Queue& queue_;
  uint32_t site_;
  Copier& copier_;
  // By batch.
  std::vector<std::vector<Copy>> copies_;
  std::vector<VkSubmitInfo> batches_;
  std::vector<VkSubmitInfo2> batches2_;
  std::vector<std::vector<VkCommandBuffer>> lists_;
  std::vector<std::vector<VkCommandBufferSubmitInfo>> lists2_;
};

}  // namespace texscope::trace::vk
