// A producer and a consumer that pass a changing picture back and forth, for frame capture.
#include "pipelines.h"
#include "scenario.h"

namespace {

// As test/support/trace/pattern.ts has it, with the frame's number for a seed.
void upload(Gpu& gpu, VkImage image, uint32_t frame) {
  for (size_t i = 0; i < gpu.texelBytes(); ++i) {
    gpu.staging.bytes[i] = gpu.way == "black" ? 0 : static_cast<uint8_t>(i * 7 + i / 1000 + frame);
  }
  gpu.copy(image, kGeneral, gpu.staging.buffer, true);
}

void write(Gpu& gpu, VkImage image, uint32_t frame, VkImageLayout resting) {
  gpu.begin();
  frame == 1 ? gpu.barrier(image, kUndefined, kGeneral) : gpu.acquire(image, resting);
  const VkClearColorValue colour{{0.25f, 0.5f, 0.75f, 1}};
  if (gpu.options.has("clear")) {
    vkCmdClearColorImage(gpu.commands, image, kGeneral, &colour, 1, &kFirstLayer);
  } else {
    upload(gpu, image, frame);
  }
  if (gpu.way == "releasesLater") {
    gpu.finish();
    gpu.begin();
  }
  gpu.release(image, kGeneral, resting);
  gpu.finish();
}

// At the frame `late`, it hands the image over before it has written it. It sleeps `rest` ms before
// each write, and `linger` ms between the write and the consumer's turn.
void produce(Gpu& gpu) {
  const VkImage image = gpu.exportImage();
  const VkImageLayout resting = gpu.options.number("layout", kGeneral);
  for (uint32_t frame = 1; frame <= gpu.options.number("count", 1u); ++frame) {
    const bool late = frame == gpu.options.number("late");
    if (!late) write(gpu, image, frame, resting);
    usleep(1000 * gpu.options.number("linger"));
    gpu.tell();
    gpu.hear();
    if (late) write(gpu, image, frame, resting);
    usleep(1000 * gpu.options.number("rest"));
  }
}

void consume(Gpu& gpu) {
  const VkImage image = gpu.importImage();
  const VkImageLayout resting = gpu.options.number("layout", kGeneral);
  const bool copies = gpu.imageInfo().usage & VK_IMAGE_USAGE_TRANSFER_SRC_BIT;
  for (uint32_t frame = 1; frame <= gpu.options.number("count", 1u); ++frame) {
    gpu.hear();
    gpu.begin();
    gpu.acquire(image, resting);
    if (copies) {
      gpu.copy(image, kGeneral, gpu.staging.buffer, false);
    } else {
      Program program(gpu, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE);
      program.bindCompute(sampled_shader);
      program.bind(program.setWith(image));
      vkCmdDispatch(gpu.commands, 1, 1, 1);
    }
    if (gpu.way == "overwrites") {
      gpu.barrier(image, kGeneral, kGeneral);
      vkCmdClearColorImage(gpu.commands, image, kGeneral, &kWhite, 1, &kFirstLayer);
    }
    gpu.release(image, kGeneral, resting);
    gpu.finish();
    if (copies && !gpu.options.has("rest")) printf("%u ", gpu.staging.bytes[0]);
    gpu.tell();
  }
}

const Scenario kChangingFrames("frames", produce, consume);

}  // namespace
