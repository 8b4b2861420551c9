// Records frames of 5,000 draws, each with a descriptor set of its own. The first set has a shared
// image, and with `all` every one does. Prints the milliseconds of the median recording.
#include <algorithm>
#include <chrono>

#include "pipelines.h"

int main(int, char** arguments) {
  Gpu gpu({arguments}, {-1});
  const VkDevice device = gpu.device;
  const Texture shared = gpu.keep(gpu.newExportable());
  close(gpu.exportFd(shared.memory));
  gpu.paint(shared.image);
  const VkImage own = newScratchImage(gpu);
  const VkImageView target = gpu.viewOf(newScratchImage(gpu));
  gpu.finish();

  const VkBuffer vertices =
      gpu.keep(gpu.createBuffer(64, nullptr, VK_BUFFER_USAGE_VERTEX_BUFFER_BIT), vkDestroyBuffer);
  CHECK(vkBindBufferMemory(device, vertices, gpu.staging.memory, 0));
  Program program(gpu, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE);
  const VkPipeline pipeline = program.newGraphics();
  std::vector<VkDescriptorSet> sets(5000);
  for (VkDescriptorSet& set : sets) {
    set = program.setWith(&set == &sets[0] || gpu.options.has("all") ? shared.image : own);
  }

  // Without the loader's trampolines, which would make the bare calls look dearer.
  const auto bind = DEVICE_CALL(vkCmdBindDescriptorSets);
  const auto draw = DEVICE_CALL(vkCmdDraw);
  std::vector<double> times(gpu.options.number("frames", 100u));
  for (double& time : times) {
    CHECK(vkResetCommandBuffer(gpu.commands, 0));
    const auto began = std::chrono::steady_clock::now();
    const VkDeviceSize start = 0;
    gpu.begin();
    gpu.acquire(shared.image);
    beginRendering(gpu, target);
    vkCmdBindPipeline(gpu.commands, program.point, pipeline);
    vkCmdBindVertexBuffers(gpu.commands, 0, 1, &vertices, &start);
    for (const VkDescriptorSet& set : sets) {
      bind(gpu.commands, program.point, program.layout, 0, 1, &set, 0, nullptr);
      draw(gpu.commands, 3, 1, 0, 0);
    }
    vkCmdEndRendering(gpu.commands);
    gpu.release(shared.image);
    CHECK(vkEndCommandBuffer(gpu.commands));
    time =
        std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - began).count();
  }
  if (gpu.options.has("submit")) gpu.submit();
  std::ranges::sort(times);
  printf("{\"ms\":%.4f}\n", times[times.size() / 2]);
}
