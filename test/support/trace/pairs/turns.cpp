// Sides that take turns by messages, and must each wait for their own work first.
#include <cstdlib>
#include <utility>

#include "scenario.h"

namespace {

constexpr auto kTimeline = VK_SEMAPHORE_TYPE_TIMELINE;

void launchAndAwaitFence(Gpu& gpu) {
  const VkDevice device = gpu.device;
  const VkFence fences[] = {gpu.newFence(), gpu.newFence()};
  if (gpu.way == "later-fence") {
    gpu.launch();
    gpu.begin();
  }
  gpu.launch({.fence = fences[1]});
  if (gpu.way == "any-fence") {
    CHECK(vkWaitForFences(device, 2, fences, VK_FALSE, kForever));
  } else if (gpu.way == "polled-fence") {
    while (vkGetFenceStatus(device, fences[1]) != VK_SUCCESS) usleep(200);
  } else {
    CHECK(vkWaitForFences(device, 1, &fences[1], VK_TRUE, kForever));
  }
}

void launchAndAwaitValue(Gpu& gpu) {
  const VkDevice device = gpu.device;
  const VkSemaphore timelines[] = {gpu.newSemaphore(kTimeline), gpu.newSemaphore(kTimeline)};
  const uint64_t values[] = {7, 7};
  gpu.launch({.signal = timelines[1], .signalValue = 7});
  if (gpu.way == "any-value") {
    const VkSemaphoreWaitInfo any{VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO,
                                  nullptr,
                                  VK_SEMAPHORE_WAIT_ANY_BIT,
                                  2,
                                  timelines,
                                  values};
    CHECK(DEVICE_CALL(vkWaitSemaphoresKHR)(device, &any, kForever));
  } else if (gpu.way == "polled-value") {
    for (uint64_t value = 0; value < 7; usleep(200)) {
      CHECK(DEVICE_CALL(vkGetSemaphoreCounterValueKHR)(device, timelines[1], &value));
    }
  } else {
    CHECK(gpu.waitFor(timelines[1], 7));
  }
}

void launchAndAwait(Gpu& gpu) {
  const VkDevice device = gpu.device;
  if (gpu.way.ends_with("fence")) return launchAndAwaitFence(gpu);
  if (gpu.way.ends_with("value")) return launchAndAwaitValue(gpu);
  if (gpu.way == "event") {
    const VkEvent event =
        gpu.create(vkCreateEvent, vkDestroyEvent, {VK_STRUCTURE_TYPE_EVENT_CREATE_INFO});
    vkCmdSetEvent(gpu.commands, event, Gpu::kAllStages);
    gpu.launch();
    while (vkGetEventStatus(device, event) != VK_EVENT_SET) usleep(200);
  } else if (gpu.way == "query") {
    const VkQueryPool pool = gpu.create(
        vkCreateQueryPool, vkDestroyQueryPool,
        {VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, nullptr, 0, VK_QUERY_TYPE_TIMESTAMP, 2});
    vkResetQueryPool(device, pool, 0, 2);
    vkCmdWriteTimestamp(gpu.commands, VK_PIPELINE_STAGE_BOTTOM_OF_PIPE_BIT, pool, 1);
    gpu.launch();
    uint64_t ticks;
    while (vkGetQueryPoolResults(device, pool, 1, 1, 8, &ticks, 8, VK_QUERY_RESULT_64_BIT)) {
      usleep(200);
    }
  } else {
    gpu.launch();
    CHECK(gpu.way == "device" ? vkDeviceWaitIdle(device) : vkQueueWaitIdle(gpu.queue));
  }
}

// Each frame ends in another way, so that one run proves them all.
const Scenario kEveryWait{
    "every-wait",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      bool first = true;
      for (const char* way : {"fence", "later-fence", "any-fence", "polled-fence", "value",
                              "any-value", "polled-value", "event", "query", "device", "queue"}) {
        gpu.way = way;
        gpu.paint(image, std::exchange(first, false));
        launchAndAwait(gpu);
        gpu.tell();
        gpu.hear();
      }
    },
    [](Gpu& gpu) {
      const VkImage image = gpu.importImage();
      while (gpu.link.receive()) {
        gpu.readBack(image);
        gpu.finish();
        gpu.tell();
      }
    }};

// The mistake is to wait for the frame before this one.
const Scenario kOneBehind{
    "one-behind",
    [](Gpu& gpu) {
      const VkImage image = gpu.exportImage();
      const VkSemaphore timeline = gpu.newSemaphore(kTimeline);
      const VkFence fences[] = {gpu.newFence(), gpu.newFence()};
      for (uint32_t frame = 0; frame < 2; ++frame) {
        gpu.paint(image, frame == 0);
        gpu.launch({.fence = fences[frame], .signal = timeline, .signalValue = frame + 1});
      }
      const uint32_t awaited = gpu.wrong ? 0 : 1;
      CHECK(gpu.way == "fence" ? vkWaitForFences(gpu.device, 1, &fences[awaited], true, kForever)
                               : gpu.waitFor(timeline, awaited + 1));
      gpu.tell();
    },
    readWhenTold};

// The consumer gives its turn back once its read is submitted.
const Scenario kEarlyReturn{"early-return",
                            [](Gpu& gpu) {
                              const VkImage image = gpu.exportImage();
                              for (const bool first : {true, false}) {
                                gpu.paint(image, first);
                                gpu.finish();
                                gpu.tell();
                                if (first) gpu.hear();
                              }
                            },
                            [](Gpu& gpu) {
                              const VkImage image = gpu.importImage();
                              gpu.hear();
                              gpu.readBack(image);
                              gpu.launch();
                              if (!gpu.wrong) CHECK(vkQueueWaitIdle(gpu.queue));
                              gpu.tell();
                              gpu.hear();
                            }};

// The producer's release is in a later submit than its write, and it tells the consumer between.
const Scenario kBeforeRelease{"before-release",
                              [](Gpu& gpu) {
                                const VkImage image = gpu.exportImage();
                                gpu.paint(image);
                                gpu.finish();
                                gpu.begin();
                                gpu.acquire(image);
                                vkCmdClearColorImage(gpu.commands, image, kGeneral, &kWhite, 1,
                                                     &kFirstLayer);
                                gpu.finish();
                                if (gpu.wrong) {
                                  gpu.tell();
                                  gpu.link.receive();
                                }
                                gpu.begin();
                                gpu.release(image);
                                gpu.finish();
                                if (!gpu.wrong) gpu.tell();
                              },
                              readWhenTold};

const Scenario kTwoReaders{"two-readers",
                           [](Gpu& gpu) {
                             const VkImage image = gpu.exportImage();
                             gpu.paint(image);
                             gpu.finish();
                             gpu.readBack(image);
                             gpu.launch();
                             gpu.tell();
                           },
                           readWhenTold};

// A copy of one side's own part: a layer, a mip level, or a half of the first layer.
void copyPart(Gpu& gpu, VkImage image, uint32_t part, bool writes) {
  const uint32_t layer = gpu.way == "layers" ? part : 0, mip = gpu.way == "mips" ? part : 0;
  const auto x = static_cast<int32_t>(gpu.way == "regions" ? part * 16 : 0);
  const VkImageSubresourceRange range{VK_IMAGE_ASPECT_COLOR_BIT, mip, 1, layer, 1};
  const VkBufferImageCopy region{0, 0, 0, {range.aspectMask, mip, layer, 1}, {x}, {16, 16, 1}};
  gpu.begin();
  gpu.imageBarrier(image, range, kGeneral, kGeneral, kExternal, kOwnFamily);
  if (writes) vkCmdCopyBufferToImage(gpu.commands, gpu.staging.buffer, image, kGeneral, 1, &region);
  if (!writes)
    vkCmdCopyImageToBuffer(gpu.commands, image, kGeneral, gpu.staging.buffer, 1, &region);
  gpu.imageBarrier(image, range, kGeneral, kGeneral, kOwnFamily, kExternal);
  gpu.launch();
}

const Scenario kApart{"apart",
                      [](Gpu& gpu) {
                        const VkImage image = gpu.exportImage();
                        gpu.paint(image);
                        gpu.finish();
                        copyPart(gpu, image, gpu.wrong ? 0 : 1, true);
                        gpu.tell();
                      },
                      [](Gpu& gpu) {
                        const VkImage image = gpu.importImage();
                        gpu.hear();
                        copyPart(gpu, image, 0, false);
                      }};

// The read is submitted while the write is in flight, but waits for a value that the host signals
// only after it has heard that the write is over.
const Scenario kGated{"gated",
                      [](Gpu& gpu) {
                        paintAndTellAtOnce(gpu);
                        gpu.hear();
                        CHECK(vkQueueWaitIdle(gpu.queue));
                        gpu.tell();
                      },
                      [](Gpu& gpu) {
                        const VkImage image = gpu.importImage();
                        const VkSemaphore gate = gpu.newSemaphore(kTimeline);
                        const VkSemaphoreSignalInfo open{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO,
                                                         nullptr, gate, 1};
                        gpu.hear();
                        gpu.readBack(image);
                        gpu.launch({.wait = gate, .waitValue = 1});
                        if (gpu.wrong) CHECK(vkSignalSemaphore(gpu.device, &open));
                        gpu.tell();
                        gpu.hear();
                        if (!gpu.wrong) CHECK(vkSignalSemaphore(gpu.device, &open));
                      }};

// More fences than the hub keeps objects, all alive at once.
const Scenario kManyFences{"many-fences",
                           [](Gpu& gpu) {
                             const VkImage image = gpu.exportImage();
                             VkFence fence;
                             for (int frame = 0; frame < 17000; ++frame) {
                               fence = gpu.newFence();
                               if (frame % 100 == 0) {
                                 gpu.paint(image, frame == 0);
                                 gpu.launch({.fence = fence});
                               } else {
                                 CHECK(vkQueueSubmit(gpu.queue, 0, nullptr, fence));
                               }
                             }
                             CHECK(vkWaitForFences(gpu.device, 1, &fence, true, kForever));
                             gpu.tell();
                           },
                           readWhenTold};

bool outOfMemory = false;

const VkAllocationCallbacks kFailingAllocator{
    .pfnAllocation = [](void*, size_t size, size_t alignment, VkSystemAllocationScope) -> void* {
      return outOfMemory ? nullptr : aligned_alloc(alignment, (size + alignment - 1) & -alignment);
    },
    .pfnReallocation = [](void*, void* old, size_t size, size_t,
                          VkSystemAllocationScope) { return realloc(old, size); },
    .pfnFree = [](void*, void* memory) { free(memory); }};

// The second frame's submit fails, so there is nothing to wait for. The mistake is that it works.
const Scenario kRefused{"refused",
                        [](Gpu& first) {
                          Gpu::allocator = &kFailingAllocator;
                          {
                            Gpu gpu(first.options, first.link);
                            const VkImage image = gpu.exportImage();
                            gpu.paint(image);
                            gpu.finish();
                            gpu.paint(image, false);
                            CHECK(vkEndCommandBuffer(gpu.commands));
                            outOfMemory = !gpu.wrong;
                            const bool refused = gpu.trySubmit({}) != VK_SUCCESS;
                            check(refused == std::exchange(outOfMemory, false), "refusing it");
                            gpu.tell();
                            gpu.link.receive();
                          }
                          Gpu::allocator = nullptr;
                        },
                        readWhenTold};

}  // namespace
