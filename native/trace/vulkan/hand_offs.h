// Finds the hand-offs in one batch of a submit, and the state that each image is then in.
#pragma once

#include "trace/capture/frames.h"
#include "trace/vulkan/recorder.h"

namespace texscope::trace::vk {

// How an image stands between two command buffers.
struct ImageState {
  // The program's own release or acquire. Both halves of a transfer must name the same layouts.
  struct Transfer {
    // External or foreign.
    uint32_t family;
    VkImageLayout from;
  };

  bool isKnown() const {
    const auto holdsTexels = [](VkImageLayout it) {
      return it != VK_IMAGE_LAYOUT_UNDEFINED && it != VK_IMAGE_LAYOUT_PREINITIALIZED;
    };
    return holdsTexels(layout) && (!outside || holdsTexels(outside->from));
  }

  VkImageLayout layout = VK_IMAGE_LAYOUT_UNDEFINED;
  // Absent while this queue owns it.
  std::optional<Transfer> outside;
};

struct HandOff {
  uint32_t image;
  capture::Stage stage;
  // The copy goes before the batch's command buffers, and not after them.
  bool first;
  ImageState state;
};

// Only the first layer of the first mip level is followed, since only that is copied.
class BatchUses {
 public:
  void note(const events::Barrier& barrier);
  void note(const events::Access& access);
  template <class Other>
  void note(const Other&) {}

  // Those of the uses since the last call. Needs the Lock.
  std::vector<HandOff> take(Device& device);

 private:
  struct Uses {
    // Before the first step and after the last.
    std::optional<ImageState> before;
    ImageState after;
    VkImageLayout stencilLayout = VK_IMAGE_LAYOUT_UNDEFINED;
    bool readsFirst = false, writes = false, released = false;
    // It is on its way to or from another of this device's queue families.
    bool arrives = false, departs = false;
  };

  Uses* usesOf(uint32_t image, const std::optional<events::Range>& range);
  static void setLayout(Uses& uses, const std::optional<events::Range>& range, uint32_t layout);

  std::map<uint32_t, Uses> images_;
};

}  // namespace texscope::trace::vk
