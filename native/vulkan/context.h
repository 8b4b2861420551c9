#pragma once

#include <functional>
#include <utility>

#include "vulkan/physical.h"

namespace texscope::vulkan {

// A logical device with its one queue.
class Context {
 public:
  explicit Context(const Physical& physical);
  Context(const Context&) = delete;
  ~Context();

  // Records commands, submits them with the structures of `submitChain`, and waits for them.
  // Returns false, with nothing submitted, if a keyed mutex in the chain timed out.
  bool run(const std::function<void(VkCommandBuffer)>& record, const Chain& submitChain = {},
           uint32_t extraTimeoutMs = 0);

  const Physical& physical;
  VkDevice device = VK_NULL_HANDLE;
  VolkDeviceTable vk{};
  VkQueue queue = VK_NULL_HANDLE;
  // Submitted work never finished. Destroying what it uses could hang, so everything leaks.
  bool stuck = false;

 private:
  void createCommandObjects();
  void destroy();

  VkCommandPool pool_ = VK_NULL_HANDLE;
  VkCommandBuffer commands_ = VK_NULL_HANDLE;
  VkFence done_ = VK_NULL_HANDLE;
};

// An object of a context, which must outlive it.
template <class Handle>
class Owned {
 public:
  using Destroy = void(VKAPI_PTR*)(VkDevice, Handle, const VkAllocationCallbacks*);

  Owned() = default;
  Owned(Context& context, Handle handle, Destroy destroy)
      : context_(&context), handle_(handle), destroy_(destroy) {}
  Owned(Owned&& other) noexcept { *this = std::move(other); }
  Owned& operator=(Owned&& other) noexcept {
    std::swap(context_, other.context_);
    std::swap(handle_, other.handle_);
    std::swap(destroy_, other.destroy_);
    return *this;
  }
  ~Owned() {
    if (handle_ && !context_->stuck) destroy_(context_->device, handle_, nullptr);
  }

  operator Handle() const { return handle_; }
  const Handle* address() const { return &handle_; }

 private:
  Context* context_ = nullptr;
  Handle handle_ = VK_NULL_HANDLE;
  Destroy destroy_ = nullptr;
};

template <class Info, class Handle>
Owned<Handle> own(Context& context,
                  VkResult(VKAPI_PTR* create)(VkDevice, const Info*, const VkAllocationCallbacks*,
                                              Handle*),
                  typename Owned<Handle>::Destroy destroy, const Info& info, const char* call) {
  Handle handle;
  check(create(context.device, &info, nullptr, &handle), call);
  return {context, handle, destroy};
}

// TEXSCOPE_CREATE(context, Image, info) is an Owned<VkImage>.
#define TEXSCOPE_CREATE(context, Kind, info) \
  own(context, (context).vk.vkCreate##Kind, (context).vk.vkDestroy##Kind, info, "vkCreate" #Kind)

Owned<VkDeviceMemory> allocateMemory(Context& context, const VkMemoryAllocateInfo& info);

// Memory for an object that is not shared.
Owned<VkDeviceMemory> allocatePrivate(Context& context, const VkMemoryRequirements& requirements,
                                      VkMemoryPropertyFlags needed,
                                      VkMemoryPropertyFlags preferred);

constexpr uint64_t nanoseconds(uint64_t milliseconds) { return milliseconds * 1'000'000; }

}  // namespace texscope::vulkan
