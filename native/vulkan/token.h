#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>

#include "vulkan/context.h"

namespace texscope::vulkan {

// A binary semaphore that its users pass from one to the next.
//
// Vulkan cannot ask whether another program has submitted its signal, and until it has, Mesa blocks
// inside the vkQueueSubmit that waits. So each wait runs on a thread of its own. If the caller has
// given up by the time the signal comes, that thread passes the token on.
class Token {
 public:
  // Takes over the queue of `context`.
  Token(Context& context, VkSemaphore semaphore);

  // Each success needs one give().
  bool take(uint32_t timeoutMs);
  void give();
  // Waits briefly for earlier work. Unless it returns true, nothing of this may be destroyed.
  bool settle();

 private:
  void await();
  void submit(bool wait);
  void waitUntilDone();

  Context& context_;
  const VkSemaphore semaphore_;
  // Of the last submit. While `awaiting_`, it and the queue belong to the thread.
  Owned<VkFence> done_;

  std::mutex mutex_;
  std::condition_variable arrived_;
  bool awaiting_ = false, wanted_ = false;
  std::exception_ptr failure_;
};

}  // namespace texscope::vulkan
