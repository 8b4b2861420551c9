// Writes the events of one call that gives a queue work. They all have the same time, and there are
// none if the call touches nothing shared. It holds the Lock for as long as it lives.
#pragma once

#include "trace/vulkan/hand_offs.h"

namespace texscope::trace::vk {

class Submission {
 public:
  // With `uses`, it writes nothing: `execute` only tells them of each barrier and access.
  Submission(Device& device, Queue& queue, uint32_t site, BatchUses* uses = nullptr)
      : device_(device), queue_(queue), site_(site), uses_(uses) {}

  void wait(VkSemaphore semaphore, uint64_t value);
  void execute(const Recording& recording);
  void signal(VkSemaphore semaphore, uint64_t value);
  void signal(VkFence fence);
  void mutex(events::MutexAction action, VkDeviceMemory memory, uint64_t key);

  // The point that comes after all of the queue's work so far.
  Point mark();

  bool hasEvents() const { return time_ != 0; }

 private:
  template <Event Type>
  void emit(const Type& event);
  void follow(Point point);
  void signal(Sync* sync, uint64_t value);

  template <Event Type>
  void run(const Type& event);
  void run(const SetUse& use);
  void run(const DescriptorUse& use);
  void run(const Notice& notice);
  void runShader(const Pipeline* pipeline, uint32_t index, const Descriptor& descriptor,
                 uint32_t site);

  const Lock lock_;
  Device& device_;
  Queue& queue_;
  uint32_t site_;
  BatchUses* uses_;
  double time_ = 0;
  // By resource: the shaders' accesses that have been written since its last barrier or copy.
  std::unordered_map<uint32_t, std::vector<events::Access>> shaderAccesses_;
};

// Needs the Lock.
Queue& addQueue(Device& device, std::string name);

// Reports what the host has just done to shared images itself, as work that has finished.
void runOnHost(const Recording& recording, uint32_t site);

}  // namespace texscope::trace::vk
