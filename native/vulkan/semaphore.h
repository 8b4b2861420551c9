#pragma once

#include "backend/backend.h"
#include "os/handle.h"
#include "vulkan/token.h"

namespace texscope::vulkan {

// A semaphore that a texture's users share.
//   binary    A token: whoever uses the texture waits for it, then signals it.
//   timeline  Access waits for a value; each write adds one to the counter.
//   sync fd   Access waits for the one signal that it stands for.
// A queue cannot give up a wait, so the semaphore has a logical device of its own, and the host
// carries the order across to the texture's queue.
class SharedSemaphore {
 public:
  // Exports a new one if `imported` is empty.
  SharedSemaphore(const Physical& physical, SemaphoreSpec spec, std::optional<uint64_t> imported);
  ~SharedSemaphore();

  uint64_t handle() const { return handle_; }
  std::optional<uint64_t> value();

  // Throws semaphore-timeout. Each success needs one leave().
  void enter(uint64_t value, uint32_t timeoutMs);
  void leave(bool wrote);

 private:
  bool isSyncFd() const {
    return spec_.handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
  }

  const SemaphoreSpec spec_;
  std::unique_ptr<Context> context_;
  Owned<VkSemaphore> semaphore_;
  // Of a binary semaphore.
  std::unique_ptr<Token> token_;
  uint64_t handle_ = 0;
  os::UniqueHandle owned_;
};

// The semaphore that `spec` names, if it names one. It is exported if `imported` is null.
std::unique_ptr<SharedSemaphore> semaphoreOf(const Physical& physical, const ImageSpec& spec,
                                             const Handles* imported);

// Runs `work` between the semaphore's enter() and leave(), if there is one and `sync` asks for it.
void inTurn(SharedSemaphore* semaphore, const Sync& sync, bool writes,
            const std::function<void()>& work);

std::vector<SemaphoreSupport> semaphoreSupport(const Physical& physical);

// Each system supplies these.
namespace system_semaphores {

extern const char* const kExtension;
std::vector<VkExternalSemaphoreHandleTypeFlagBits> handleTypes();
// Stores the handle in `owned` too, if it is one that must be closed.
uint64_t exportHandle(Context& context, VkSemaphore semaphore, SemaphoreSpec spec,
                      os::UniqueHandle& owned);
// The handle stays the caller's.
void importHandle(Context& context, VkSemaphore semaphore, SemaphoreSpec spec, uint64_t handle);
bool waitForSyncFd(uint64_t fd, uint32_t timeoutMs);

}  // namespace system_semaphores

}  // namespace texscope::vulkan
