// Reads the descriptors that a write or a template gives, whether for a set or to be pushed.
#pragma once

#include <cstring>

#include "trace/vulkan/recorder.h"

namespace texscope::trace::vk {

// `access` is absent where the descriptor is not of anything shared.
inline std::optional<Descriptor> descriptorOf(uint32_t binding, uint32_t element,
                                              VkDescriptorType type,
                                              const std::optional<events::Access>& access) {
  if (!access) return {};
  const auto [mip, mips, layer, layers, aspects] = access->range.value_or(events::Range{});
  const auto [offset, size] = access->span.value_or(events::Span{});
  uint64_t signature = mix(offset, size);
  for (const uint32_t number :
       {binding, element, static_cast<uint32_t>(type), access->id, mip, mips, layer, layers,
        aspects.value_or(0), access->layout.value_or(0)}) {
    signature = mix(signature, number);
  }
  return Descriptor{binding, element, type, signature, *access};
}

// A place in a set. Past the end of a binding, updates go on in the next.
struct Cursor {
  const SetLayout* layout;
  uint32_t binding, element;

  // Moves it into the binding that it has run on to.
  void settle() {
    if (!layout) return;
    const auto& all = layout->bindings;
    for (auto at = all.find(binding); at != all.end() && element >= at->second.count;) {
      element -= at->second.count;
      binding = ++at == all.end() ? ~0u : at->first;
    }
  }
};

class Update {
 public:
  explicit Update(const VkWriteDescriptorSet& write)
      : binding_(write.dstBinding),
        element_(write.dstArrayElement),
        count_(write.descriptorCount),
        type_(write.descriptorType) {
    const auto take = [&](const auto* items) {
      data_ = reinterpret_cast<const char*>(items);
      stride_ = sizeof *items;
    };
    if (holds() == Holds::Image) take(write.pImageInfo);
    if (holds() == Holds::Buffer) take(write.pBufferInfo);
    if (holds() == Holds::BufferView) take(write.pTexelBufferView);
  }

  Update(const VkDescriptorUpdateTemplateEntry& entry, const void* data)
      : binding_(entry.dstBinding),
        element_(entry.dstArrayElement),
        count_(entry.descriptorCount),
        type_(entry.descriptorType),
        data_(static_cast<const char*>(data) + entry.offset),
        stride_(entry.stride) {}

  bool hasShared(const Device& device) const {
    for (uint32_t i = 0; holds() != Holds::Other && i < count_; ++i) {
      if (accessAt(device, i)) return true;
    }
    return false;
  }

  // Calls `visit` with each binding and element, and its descriptor if that is of something shared.
  template <class Visit>
  void forEach(const Device& device, const SetLayout* layout, Visit visit) const {
    // An inline block counts bytes, and not descriptors.
    if (type_ == VK_DESCRIPTOR_TYPE_INLINE_UNIFORM_BLOCK) return;
    Cursor at{layout, binding_, element_};
    for (uint32_t i = 0; i < count_; ++i, ++at.element) {
      at.settle();
      visit(at.binding, at.element,
            descriptorOf(at.binding, at.element, type_, accessAt(device, i)));
    }
  }

 private:
  // An input attachment counts as a use by its render pass.
  enum class Holds { Image, Buffer, BufferView, Other };

  Holds holds() const {
    if (type_ == VK_DESCRIPTOR_TYPE_SAMPLER || type_ > VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC) {
      return Holds::Other;
    }
    if (type_ <= VK_DESCRIPTOR_TYPE_STORAGE_IMAGE) return Holds::Image;
    return type_ <= VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER ? Holds::BufferView : Holds::Buffer;
  }

  // A template's data need not be aligned.
  template <class Item>
  Item itemAt(uint32_t index) const {
    Item item;
    std::memcpy(&item, data_ + index * stride_, sizeof item);
    return item;
  }

  std::optional<events::Access> accessAt(const Device& device, uint32_t index) const {
    if (holds() == Holds::Image) {
      const auto info = itemAt<VkDescriptorImageInfo>(index);
      const ImageView* view = device.imageViews.find(info.imageView);
      if (view) return accessOf(view->image, view->range, info.imageLayout);
    } else if (holds() == Holds::Buffer) {
      const auto info = itemAt<VkDescriptorBufferInfo>(index);
      const SharedBuffer* buffer = device.sharedBuffers.find(info.buffer);
      if (buffer) return accessOf(*buffer, info.offset, info.range);
    } else if (holds() == Holds::BufferView) {
      const events::Access* view = device.bufferViews.find(itemAt<VkBufferView>(index));
      if (view) return *view;
    }
    return {};
  }

  uint32_t binding_, element_, count_;
  VkDescriptorType type_;
  const char* data_ = nullptr;
  size_t stride_ = 0;
};

}  // namespace texscope::trace::vk
