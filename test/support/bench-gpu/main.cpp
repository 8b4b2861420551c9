// The other process of the preview's benchmarks, on a published RGBA8 texture.
//   bench-gpu animate NAME FPS   changes every texel, until its standard input closes
//   bench-gpu copy NAME COUNT    prints the milliseconds of each bare copy plus memcpy
#include <poll.h>

#include <chrono>
#include <thread>
#include <vector>

#include "examples/gpu.h"

using Clock = std::chrono::steady_clock;

static void animate(const Gpu& gpu, VkImage image, const char* name, int fps) {
  texscope_mutex mutex;
  check(texscope_mutex_open(name, &mutex));
  const VkImageSubresourceRange all{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
  pollfd input{STDIN_FILENO, POLLIN, 0};
  for (uint32_t frame = 0; poll(&input, 1, 0) == 0; ++frame) {
    const auto due = Clock::now() + std::chrono::microseconds(1'000'000 / fps);
    if (texscope_mutex_acquire(&mutex, 0, 1000) != TEXSCOPE_OK) continue;
    const VkClearColorValue color{{(frame & 255) / 255.f, (frame >> 8 & 255) / 255.f, 0.5f, 1}};
    gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, [&] {
      vkCmdClearColorImage(gpu.commands, image, VK_IMAGE_LAYOUT_GENERAL, &color, 1, &all);
    });
    check(texscope_mutex_release(&mutex, 0));
    std::this_thread::sleep_until(due);
  }
  texscope_mutex_close(&mutex);
}

static void copy(const Gpu& gpu, VkImage image, const texscope_texture& texture, int count) {
  std::vector<uint8_t> frame(size_t{4} * texture.width * texture.height);
  VkBuffer buffer;
  const uint8_t* texels = gpu.createMappedBuffer(frame.size(), buffer);
  const VkBufferImageCopy region = wholeImage(texture);
  gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, [&] {
    vkCmdCopyImageToBuffer(gpu.commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer, 1, &region);
  });
  // The commands stay recorded, so only the copies are timed.
  const VkSubmitInfo submit{.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            .commandBufferCount = 1,
                            .pCommandBuffers = &gpu.commands};
  std::vector<double> times;
  for (int i = 0; i < count; ++i) {
    const auto began = Clock::now();
    check(vkQueueSubmit(gpu.queue, 1, &submit, VK_NULL_HANDLE));
    check(vkQueueWaitIdle(gpu.queue));
    memcpy(frame.data(), texels, frame.size());
    times.push_back(std::chrono::duration<double, std::milli>(Clock::now() - began).count());
  }
  if (memcmp(frame.data(), texels, frame.size()) != 0) fail("The copy differs.");
  for (const double time : times) printf("%f\n", time);
}

int main(int argc, char** argv) {
  if (argc != 4) fail("Usage: bench-gpu animate|copy NAME NUMBER");
  texscope_texture texture;
  texscope_connection connection;
  check(texscope_open(argv[2], 5000, &texture, &connection));
  const Gpu gpu(&texture);
  const VkImage image = gpu.importImage(texture);
  if (strcmp(argv[1], "animate") == 0) {
    animate(gpu, image, argv[2], atoi(argv[3]));
  } else {
    copy(gpu, image, texture, atoi(argv[3]));
  }
  texscope_close(&connection);
}
