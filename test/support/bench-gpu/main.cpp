// The other process of the preview's benchmarks, on a published texture.
//   bench-gpu animate NAME FPS   clears RGBA8 to a new colour, until its standard input closes
//   bench-gpu scroll NAME FPS    moves the picture sideways instead, in any of kLayouts' formats
//   bench-gpu copy NAME COUNT    prints the milliseconds of each bare copy plus memcpy
#include <poll.h>

#include <chrono>
#include <functional>
#include <map>
#include <thread>
#include <vector>

#include "examples/gpu.h"

using Clock = std::chrono::steady_clock;

using Painter = std::function<void(uint32_t frame)>;

struct Plane {
  VkImageAspectFlags aspect;
  uint32_t bytesPerTexel, subsampling;
};

static const std::map<uint32_t, std::vector<Plane>> kLayouts = {
    {VK_FORMAT_R8G8B8A8_UNORM, {{VK_IMAGE_ASPECT_COLOR_BIT, 4, 1}}},
    {VK_FORMAT_A2B10G10R10_UNORM_PACK32, {{VK_IMAGE_ASPECT_COLOR_BIT, 4, 1}}},
    {VK_FORMAT_R16G16B16A16_SFLOAT, {{VK_IMAGE_ASPECT_COLOR_BIT, 8, 1}}},
    {VK_FORMAT_D32_SFLOAT, {{VK_IMAGE_ASPECT_DEPTH_BIT, 4, 1}}},
    {VK_FORMAT_G8_B8R8_2PLANE_420_UNORM,
     {{VK_IMAGE_ASPECT_PLANE_0_BIT, 1, 1}, {VK_IMAGE_ASPECT_PLANE_1_BIT, 2, 2}}}};

static Painter clearing(const Gpu& gpu, VkImage image) {
  return [&gpu, image](uint32_t frame) {
    const VkImageSubresourceRange all{VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1};
    const VkClearColorValue color{{(frame & 255) / 255.f, (frame >> 8 & 255) / 255.f, 0.5f, 1}};
    vkCmdClearColorImage(gpu.commands, image, VK_IMAGE_LAYOUT_GENERAL, &color, 1, &all);
  };
}

// Keeps a copy of each plane with one row to spare, and writes it back from a later texel each
// time.
static Painter scrolling(const Gpu& gpu, VkImage image, const texscope_texture& texture) {
  constexpr uint32_t kStep = 16;
  const std::vector<Plane>& planes = kLayouts.at(texture.format);
  std::vector<std::pair<VkBuffer, VkBufferImageCopy>> copies;
  for (const Plane& plane : planes) {
    const VkExtent3D extent{texture.width / plane.subsampling, texture.height / plane.subsampling,
                            1};
    const size_t row = extent.width * plane.bytesPerTexel;
    const VkBufferImageCopy region{0, 0, 0, {plane.aspect, 0, 0, 1}, {}, extent};
    VkBuffer buffer;
    uint8_t* bytes = gpu.createMappedBuffer(row * (extent.height + 1), buffer);
    gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, [&] {
      vkCmdCopyImageToBuffer(gpu.commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer, 1, &region);
    });
    memcpy(bytes + row * extent.height, bytes, row);
    copies.emplace_back(buffer, region);
  }
  return [=, &gpu](uint32_t frame) {
    for (size_t i = 0; i < planes.size(); ++i) {
      auto [buffer, region] = copies[i];
      region.bufferOffset =
          frame * kStep % texture.width / planes[i].subsampling * planes[i].bytesPerTexel;
      vkCmdCopyBufferToImage(gpu.commands, buffer, image, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
    }
  };
}

static void animate(const Gpu& gpu, VkImage image, const char* name, int fps,
                    const Painter& paint) {
  texscope_mutex mutex;
  check(texscope_mutex_open(name, &mutex));
  pollfd input{STDIN_FILENO, POLLIN, 0};
  for (uint32_t frame = 0; poll(&input, 1, 0) == 0; ++frame) {
    const auto due = Clock::now() + std::chrono::microseconds(1'000'000 / fps);
    if (texscope_mutex_acquire(&mutex, 0, 1000) != TEXSCOPE_OK) continue;
    gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, [&] { paint(frame); });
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
  if (argc != 4) fail("Usage: bench-gpu animate|scroll|copy NAME NUMBER");
  texscope_texture texture;
  texscope_connection connection;
  check(texscope_open(argv[2], 5000, &texture, &connection));
  Gpu gpu(&texture);
  if (texture.format == VK_FORMAT_D32_SFLOAT) gpu.aspects = VK_IMAGE_ASPECT_DEPTH_BIT;
  const VkImage image = gpu.importImage(texture);
  if (strcmp(argv[1], "animate") == 0) {
    animate(gpu, image, argv[2], atoi(argv[3]), clearing(gpu, image));
  } else if (strcmp(argv[1], "scroll") == 0) {
    animate(gpu, image, argv[2], atoi(argv[3]), scrolling(gpu, image, texture));
  } else {
    copy(gpu, image, texture, atoi(argv[3]));
  }
  texscope_close(&connection);
}
