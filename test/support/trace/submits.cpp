// Many small submits on a shared image: acquire, clear, release, wait. Prints the milliseconds
// that they took, and the most memory that the process held, in KiB.
#include <sys/resource.h>

#include <ctime>
#include <utility>
#include <vector>

#include "lone_export.h"

static double milliseconds() {
  timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

// A secondary command buffer that reads the image once.
static VkCommandBuffer recordRead(VulkanSide& side, VkImage image) {
  const VkCommandBuffer primary = side.commands;
  const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                        side.pool, VK_COMMAND_BUFFER_LEVEL_SECONDARY, 1};
  CHECK(vkAllocateCommandBuffers(side.device, &one, &side.commands));
  const VkCommandBufferInheritanceInfo nothing{VK_STRUCTURE_TYPE_COMMAND_BUFFER_INHERITANCE_INFO};
  const VkCommandBufferBeginInfo info{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                      VK_COMMAND_BUFFER_USAGE_SIMULTANEOUS_USE_BIT, &nothing};
  CHECK(vkBeginCommandBuffer(side.commands, &info));
  side.copy(image, VK_IMAGE_LAYOUT_GENERAL, side.staging.buffer, false);
  CHECK(vkEndCommandBuffer(side.commands));
  return std::exchange(side.commands, primary);
}

int main(int, char** arguments) {
  const Options options{arguments};
  VulkanSide side(options);
  const LoneExport exported(side);
  const VkImage image = exported.image;
  const VkImageLayout general = VK_IMAGE_LAYOUT_GENERAL;
  side.begin();
  side.barrier(image, VK_IMAGE_LAYOUT_UNDEFINED, general);
  side.barrier(image, general, general, 0, VK_QUEUE_FAMILY_EXTERNAL);
  side.finish();

  std::vector<VkCommandBuffer> reads;
  if (options.has("reads")) reads.assign(options.number("reads"), recordRead(side, image));
  const auto record = [&, turns = options.number("turns", 1u)] {
    const VkClearColorValue color{{0.5f, 0.25f, 1, 1}};
    const VkImageSubresourceRange all{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
    side.begin();
    for (uint32_t turn = 0; turn < turns; ++turn) {
      side.barrier(image, general, general, VK_QUEUE_FAMILY_EXTERNAL, 0);
      vkCmdClearColorImage(side.commands, image, general, &color, 1, &all);
      if (!reads.empty()) vkCmdExecuteCommands(side.commands, reads.size(), reads.data());
      side.barrier(image, general, general, 0, VK_QUEUE_FAMILY_EXTERNAL);
    }
    CHECK(vkEndCommandBuffer(side.commands));
  };
  const bool everyTime = options.has("record");
  const uint32_t count = options.number("count", 20000u);
  const double began = milliseconds();
  for (uint32_t i = 0; i < count; ++i) {
    if (everyTime || i == 0) record();
    side.submit();
  }
  const double took = milliseconds() - began;
  rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  printf("{\"ms\":%.3f,\"peakKib\":%ld}\n", took, usage.ru_maxrss);
}
