// Opens a published texture, imports it into Vulkan, and saves one frame as raw texels.
//   c++ -std=c++17 -I../include consumer.cpp -o consumer -lvulkan -pthread
//   ./consumer [NAME [FILE]]
#include "gpu.h"

int main(int argc, char** argv) {
  const char* name = argc > 1 ? argv[1] : "example";
  const char* path = argc > 2 ? argv[2] : "frame.raw";
  texscope_texture texture;
  texscope_connection connection;
  check(texscope_open(name, 5000, &texture, &connection));
  if (texture.handle_type != VK_EXTERNAL_MEMORY_HANDLE_TYPE_OPAQUE_FD_BIT ||
      texture.format < VK_FORMAT_R8G8B8A8_UNORM || texture.format > VK_FORMAT_B8G8R8A8_SRGB ||
      texture.layout != VK_IMAGE_LAYOUT_GENERAL) {
    fail("This example reads opaque fds of 8-bit RGBA or BGRA images in GENERAL layout.");
  }

  const Gpu gpu(&texture);
  const VkImage image = gpu.importImage(texture);
  const size_t size = size_t{4} * texture.width * texture.height;
  VkBuffer buffer;
  const uint8_t* texels = gpu.createMappedBuffer(size, buffer);
  const VkBufferImageCopy region = wholeImage(texture);

  texscope_mutex mutex{};
  const bool guarded = texture.keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX;
  if (guarded) check(texscope_mutex_open(name, &mutex));
  if (guarded) check(texscope_mutex_acquire(&mutex, 0, 5000));
  gpu.use(image, VK_IMAGE_LAYOUT_GENERAL, [&] {
    vkCmdCopyImageToBuffer(gpu.commands, image, VK_IMAGE_LAYOUT_GENERAL, buffer, 1, &region);
  });
  if (guarded) check(texscope_mutex_release(&mutex, 0));
  if (guarded) texscope_mutex_close(&mutex);
  texscope_close(&connection);

  FILE* file = fopen(path, "wb");
  if (!file || fwrite(texels, size, 1, file) != 1 || fclose(file) != 0) fail(strerror(errno));
  printf("Saved %ux%u texels to %s.\n", texture.width, texture.height, path);
}
