#include "vulkan/token.h"

#include <chrono>

#include "os/thread.h"

namespace texscope::vulkan {
namespace {

constexpr uint32_t kSettleMs = 200;

}  // namespace

Token::Token(Context& context, VkSemaphore semaphore) : context_(context), semaphore_(semaphore) {
  const VkFenceCreateInfo signalled{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, nullptr,
                                    VK_FENCE_CREATE_SIGNALED_BIT};
  done_ = TEXSCOPE_CREATE(context, Fence, signalled);
}

bool Token::take(uint32_t timeoutMs) {
  std::unique_lock lock(mutex_);
  if (!awaiting_) {
    os::startThread([this] { await(); });
    awaiting_ = true;
  }
  wanted_ = true;
  const bool taken =
      arrived_.wait_for(lock, std::chrono::milliseconds(timeoutMs), [this] { return !awaiting_; });
  wanted_ = false;
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  return taken;
}

void Token::give() { submit(false); }

bool Token::settle() {
  std::unique_lock lock(mutex_);
  const auto idle = [this] { return !awaiting_; };
  return arrived_.wait_for(lock, std::chrono::milliseconds(kSettleMs), idle) &&
         context_.vk.vkWaitForFences(context_.device, 1, done_.address(), VK_TRUE,
                                     nanoseconds(kSettleMs)) != VK_TIMEOUT;
}

void Token::await() {
  std::unique_lock lock(mutex_, std::defer_lock);
  try {
    waitUntilDone();
    submit(true);
    waitUntilDone();
    lock.lock();
    if (!wanted_) give();
  } catch (const Error&) {
    if (!lock) lock.lock();
    failure_ = std::current_exception();
  }
  awaiting_ = false;
  arrived_.notify_one();
}

void Token::submit(bool wait) {
  const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  VkSubmitInfo info{VK_STRUCTURE_TYPE_SUBMIT_INFO};
  (wait ? info.waitSemaphoreCount : info.signalSemaphoreCount) = 1;
  info.pWaitSemaphores = info.pSignalSemaphores = &semaphore_;
  info.pWaitDstStageMask = &stage;
  check(context_.vk.vkResetFences(context_.device, 1, done_.address()), "vkResetFences");
  check(context_.vk.vkQueueSubmit(context_.queue, 1, &info, done_), "vkQueueSubmit");
}

void Token::waitUntilDone() {
  check(context_.vk.vkWaitForFences(context_.device, 1, done_.address(), VK_TRUE, UINT64_MAX),
        "vkWaitForFences");
}

}  // namespace texscope::vulkan
