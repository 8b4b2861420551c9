// Copies shared images into host memory, by command buffers that join the program's own batches.
// Its calls go straight to the driver, so the trace shows none of them.
#pragma once

#include <mutex>

#include "trace/vulkan/frame_shader.h"
#include "trace/vulkan/hand_offs.h"

namespace texscope::trace::vk {

// One copy's place in host memory, and the command buffer that fills it.
struct Staging;

class Copier {
 public:
  // Takes the Lock.
  static Copier& of(Device& device);

  explicit Copier(const Device& device);
  Copier(const Copier&) = delete;
  // The program has waited for all of its work, so this delivers what is left.
  ~Copier();

  // Why such an image cannot be copied on such a queue, or null if it can.
  const char* whyNot(const VkImageCreateInfo& info, uint32_t family) const;
  static VkDeviceSize bytesOf(const VkImageCreateInfo& info);

  // Null if too many copies are under way, or the driver has no room. It leaves `state` as it is.
  Staging* record(VkImage image, const VkImageCreateInfo& info, const ImageState& state,
                  uint32_t family, uint32_t ticket);
  static VkCommandBuffer commandsOf(const Staging& staging);
  // Each recorded copy needs one of these, while the program's submit still has the queue.
  void noteSubmitted(Staging& staging, VkQueue queue);
  void abandon(Staging& staging);

  // Passes on the copies that have been made. It never waits. Once capture is off, it also
  // gives their memory back.
  void deliver();

 private:
  Staging* findRoom(VkDeviceSize size, uint32_t family);
  bool allocate(Staging& staging) const;
  void recordTransfer(Staging& staging, VkImage image, const VkImageCreateInfo& info,
                      VkImageLayout layout) const;
  void deliver(Staging& staging);
  void recycle(Staging& staging);
  void destroy(Staging& staging);

  const Device& device_;
  std::vector<VkQueueFamilyProperties> families_;
  std::mutex mutex_;
  // In the order of their latest use.
  std::vector<std::unique_ptr<Staging>> stagings_;
  FrameShader shader_{device_};
};

// Call it wherever the host may have seen work finish, and without the Lock.
inline void deliverFrames(const Device& device) {
  if (Copier* copier = device.copier.load(std::memory_order_acquire)) copier->deliver();
}

}  // namespace texscope::trace::vk
