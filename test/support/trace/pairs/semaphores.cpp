// Sides that are ordered by shared semaphores.
#include "scenario.h"

namespace {

constexpr auto kBinary = VK_SEMAPHORE_TYPE_BINARY;
constexpr uint64_t kPatience = 50'000'000;
constexpr uint64_t kFrames = 3;

// A new semaphore comes with each frame. The mistake is to import it and not wait.
const Scenario kSemaphoreEachFrame{"semaphore-each-frame",
                                   [](Gpu& gpu) {
                                     const VkImage image = gpu.exportImage();
                                     for (uint64_t frame = 0; frame < kFrames; ++frame) {
                                       const VkSemaphore ready = gpu.newSemaphore(kBinary, true);
                                       gpu.paint(image, frame == 0);
                                       gpu.launch({.signal = ready});
                                       gpu.sendSemaphore(ready);
                                       gpu.hear();
                                     }
                                   },
                                   [](Gpu& gpu) {
                                     const VkImage image = gpu.importImage();
                                     const VkSemaphore ready = gpu.newSemaphore(kBinary);
                                     for (uint64_t frame = 0; frame < kFrames; ++frame) {
                                       gpu.receiveSemaphore(ready,
                                                            VK_SEMAPHORE_IMPORT_TEMPORARY_BIT);
                                       gpu.readBack(image);
                                       gpu.launch({.wait = gpu.wrong ? VK_NULL_HANDLE : ready});
                                       CHECK(vkQueueWaitIdle(gpu.queue));
                                       gpu.tell();
                                     }
                                   }};

// The mistake is to leave the signal out.
const Scenario kNeverSignalled{
    "never-signalled",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      const VkSemaphore ready = gpu.sendSemaphore(gpu.newSemaphore(kBinary, true));
      gpu.paint(image);
      gpu.launch({.signal = gpu.wrong ? VK_NULL_HANDLE : ready});
      gpu.tell();
    },
    [](Gpu& gpu) {
      const VkImage image = gpu.importImage();
      const VkSemaphore ready = gpu.receiveSemaphore(gpu.newSemaphore(kBinary));
      const VkFence done = gpu.newFence();
      gpu.hear();
      gpu.readBack(image);
      gpu.launch({.fence = done, .wait = ready});
      if (vkWaitForFences(gpu.device, 1, &done, true, gpu.wrong ? kPatience : kForever)) _exit(0);
    }};

// No host waits for its own work: the producer signals odd values, and the consumer even ones.
const Scenario kPingPong{
    "ping-pong",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      const VkSemaphore turn =
          gpu.sendSemaphore(gpu.newSemaphore(VK_SEMAPHORE_TYPE_TIMELINE, true));
      for (uint64_t frame = 0; frame < kFrames; ++frame) {
        gpu.paint(image, frame == 0);
        const bool waits = frame > 0 && !gpu.wrong;
        if (frame > 0) gpu.hear();
        gpu.launch({VK_NULL_HANDLE, waits ? turn : nullptr, 2 * frame, turn, 2 * frame + 1});
      }
    },
    [](Gpu& gpu) {
      const VkImage image = gpu.importImage();
      const VkSemaphore turn = gpu.receiveSemaphore(gpu.newSemaphore(VK_SEMAPHORE_TYPE_TIMELINE));
      for (uint64_t frame = 0; frame < kFrames; ++frame) {
        gpu.readBack(image);
        gpu.launch({VK_NULL_HANDLE, turn, 2 * frame + 1, turn, 2 * frame + 2});
        gpu.tell();
      }
    }};

// The producer signals 5 and then 6, or by mistake 4. The consumer waits for 6, or by mistake 7.
const Scenario kValues{
    "values",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      const VkSemaphore ready =
          gpu.sendSemaphore(gpu.newSemaphore(VK_SEMAPHORE_TYPE_TIMELINE, true));
      gpu.paint(image);
      gpu.launch({.signal = ready, .signalValue = 5});
      const VkSemaphoreSignalInfo next{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, ready,
                                       gpu.wrong && gpu.way == "backwards" ? 4u : 6u};
      CHECK(vkQueueWaitIdle(gpu.queue));
      CHECK(vkSignalSemaphore(gpu.device, &next));
      gpu.tell();
    },
    [](Gpu& gpu) {
      const VkImage image = gpu.importImage();
      const VkSemaphore ready = gpu.receiveSemaphore(gpu.newSemaphore(VK_SEMAPHORE_TYPE_TIMELINE));
      gpu.hear();
      const uint64_t value = !gpu.wrong ? 6 : gpu.way == "backwards" ? 4 : 7;
      if (gpu.waitFor(ready, value, kPatience) != VK_SUCCESS) return;
      gpu.readBack(image);
      gpu.finish();
    }};

const Scenario kSemaphoreType{
    "semaphore-type",
    [](Gpu& gpu) {
      gpu.sendSemaphore(gpu.newSemaphore(VK_SEMAPHORE_TYPE_TIMELINE, true));
      paintAndFinish(gpu);
    },
    [](Gpu& gpu) {
      const VkSemaphore own = gpu.newSemaphore(gpu.wrong ? kBinary : VK_SEMAPHORE_TYPE_TIMELINE);
      gpu.receiveSemaphore(own);
      readWhenTold(gpu);
    }};

}  // namespace
