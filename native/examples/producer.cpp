// Exports a Vulkan image, publishes it, and animates it under the keyed mutex until interrupted.
//   c++ -std=c++17 -I../include producer.cpp -o producer -lvulkan -pthread
//   ./producer [NAME [WIDTH HEIGHT]]
#include "gpu.h"

static volatile sig_atomic_t interrupted = 0;

// Red grows to the right, green downwards, and blue with time.
static void paint(uint8_t* texel, const texscope_texture& texture, uint32_t frame) {
  for (uint32_t y = 0; y < texture.height; ++y) {
    for (uint32_t x = 0; x < texture.width; ++x) {
      *texel++ = static_cast<uint8_t>(x * 256 / texture.width);
      *texel++ = static_cast<uint8_t>(y * 256 / texture.height);
      *texel++ = static_cast<uint8_t>(frame);
      *texel++ = 255;
    }
  }
}

// Fills in the rest of `texture`.
static VkImage exportImage(const Gpu& gpu, texscope_texture& texture) {
  const VkImage image = gpu.createImage(texture);
  VkMemoryRequirements needs;
  vkGetImageMemoryRequirements(gpu.device, image, &needs);
  texture.allocation_size = needs.size;
  texture.memory_type_index = gpu.memoryType(needs.memoryTypeBits, 0);
  memcpy(texture.device_uuid, gpu.ids.deviceUUID, VK_UUID_SIZE);
  memcpy(texture.driver_uuid, gpu.ids.driverUUID, VK_UUID_SIZE);

  const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                              nullptr, texture.handle_type};
  const VkMemoryGetFdInfoKHR info{VK_STRUCTURE_TYPE_MEMORY_GET_FD_INFO_KHR, nullptr,
                                  gpu.bindMemory(image, texture, &exportable),
                                  VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT};
  const auto getFd =
      reinterpret_cast<PFN_vkGetMemoryFdKHR>(vkGetDeviceProcAddr(gpu.device, "vkGetMemoryFdKHR"));
  int fd;
  check(getFd(gpu.device, &info, &fd));
  texture.handle = fd;
  return image;
}

int main(int argc, char** argv) {
  const char* name = argc > 1 ? argv[1] : "example";
  texscope_texture texture{};
  texture.handle_type = VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT;
  texture.format = VK_FORMAT_R8G8B8A8_UNORM;
  texture.width = argc > 3 ? atoi(argv[2]) : 640;
  texture.height = argc > 3 ? atoi(argv[3]) : 360;
  if (texture.width - 1 >= 4096 || texture.height - 1 >= 4096) fail("Use sides from 1 to 4096.");
  texture.mips = texture.layers = 1;
  texture.tiling = VK_IMAGE_TILING_OPTIMAL;
  texture.usage = VK_IMAGE_USAGE_TRANSFER_SRC_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT |
                  VK_IMAGE_USAGE_SAMPLED_BIT;
  texture.layout = VK_IMAGE_LAYOUT_GENERAL;
  texture.dedicated = 1;
  texture.keyed_mutex = TEXSCOPE_SOFTWARE_MUTEX;

  const Gpu gpu;
  const VkImage image = exportImage(gpu, texture);
  VkBuffer buffer;
  uint8_t* texels = gpu.createMappedBuffer(4 * texture.width * texture.height, buffer);
  const VkBufferImageCopy region = wholeImage(texture);
  auto upload = [&] {
    vkCmdCopyBufferToImage(gpu.commands, buffer, image, VK_IMAGE_LAYOUT_GENERAL, 1, &region);
  };
  paint(texels, texture, 0);
  gpu.use(image, VK_IMAGE_LAYOUT_UNDEFINED, upload);

  signal(SIGINT, [](int) { interrupted = 1; });
  signal(SIGTERM, [](int) { interrupted = 1; });
  texscope_publication* publication;
  check(texscope_publish(name, &texture, &publication));
  close(static_cast<int>(texture.handle));  // The publication has its own copy.
  texscope_mutex mutex;
  check(texscope_mutex_open(name, &mutex));
  printf("Published \"%s\". Ctrl+C ends it.\n", name);
  fflush(stdout);

  for (uint32_t frame = 1; !interrupted; ++frame) {
    paint(texels, texture, frame);
    const texscope_result turn = texscope_mutex_acquire(&mutex, 0, 100);
    if (turn == TEXSCOPE_TIMEOUT) continue;
    check(turn);
    gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, upload);
    check(texscope_mutex_release(&mutex, 0));
    usleep(16'000);
  }
  texscope_mutex_close(&mutex);
  texscope_unpublish(publication);
}
