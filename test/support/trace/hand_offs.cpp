// Hands a shared image over at a pace that capture keeps up with, after a write of one texel. With
// `copy`, it also copies each frame to the host itself. Prints the median milliseconds of one.
#include <unistd.h>

#include <algorithm>
#include <chrono>

#include "lone_export.h"

int main(int, char** arguments) {
  const Options options{arguments};
  VulkanSide side(options);
  const LoneExport exported(side);
  const VkImage image = exported.image;
  constexpr VkImageLayout kGeneral = VK_IMAGE_LAYOUT_GENERAL;
  side.begin();
  side.barrier(image, VK_IMAGE_LAYOUT_UNDEFINED, kGeneral);
  side.copy(image, kGeneral, side.staging.buffer, true);
  side.barrier(image, kGeneral, kGeneral, 0, VK_QUEUE_FAMILY_EXTERNAL);
  side.finish();

  std::vector<uint8_t> frame(side.texelBytes());
  std::vector<double> times;
  const bool copies = options.has("copy");
  for (uint32_t i = 0; i < options.number("count"); ++i) {
    usleep(1000 * options.number("rest"));
    const auto began = std::chrono::steady_clock::now();
    side.begin();
    side.barrier(image, kGeneral, kGeneral, VK_QUEUE_FAMILY_EXTERNAL, 0);
    const VkBufferImageCopy texel{0, 0, 0, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1}, {}, {1, 1, 1}};
    vkCmdCopyBufferToImage(side.commands, side.staging.buffer, image, kGeneral, 1, &texel);
    side.barrier(image, kGeneral, kGeneral);
    if (copies) side.copy(image, kGeneral, side.staging.buffer, false);
    side.barrier(image, kGeneral, kGeneral, 0, VK_QUEUE_FAMILY_EXTERNAL);
    side.finish();
    if (copies) std::memcpy(frame.data(), side.staging.bytes, frame.size());
    const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - began;
    times.push_back(took.count());
  }
  std::ranges::sort(times);
  printf("{\"ms\":%.4f,\"texel\":%u}\n", times[times.size() / 2], frame.back());
}
