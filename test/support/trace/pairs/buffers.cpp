// A shared buffer, by each way of reading one.
#include "pipelines.h"
#include "scenario.h"

namespace {

constexpr VkDeviceSize kBufferBytes = 8192, kHalf = kBufferBytes / 2, kBlockBytes = 1 << 16;

VkBuffer bindSharedBuffer(Gpu& gpu, VkDeviceMemory memory, VkDeviceSize offset) {
  const VkExternalMemoryBufferCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, gpu.handleType};
  const VkBufferUsageFlags everything = VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT * 2 - 1;
  const VkBuffer buffer = gpu.createBuffer(kBufferBytes, &external, everything);
  CHECK(vkBindBufferMemory(gpu.device, buffer, gpu.keep(memory, vkFreeMemory), offset));
  return gpu.keep(buffer, vkDestroyBuffer);
}

VkBuffer exportBuffer(Gpu& gpu, VkDeviceSize offset = 0) {
  const VkDeviceMemory memory = gpu.allocateExportable(kBlockBytes, VK_NULL_HANDLE);
  const VkBuffer buffer = bindSharedBuffer(gpu, memory, offset);
  gpu.sendMemory(memory, kBlockBytes);
  return buffer;
}

void transfer(Gpu& gpu, VkBuffer buffer, uint32_t from, uint32_t to, VkDeviceSize offset = 0) {
  const VkBufferMemoryBarrier barrier{.sType = VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                      .srcAccessMask = Gpu::kAnyAccess,
                                      .dstAccessMask = Gpu::kAnyAccess,
                                      .srcQueueFamilyIndex = from,
                                      .dstQueueFamilyIndex = to,
                                      .buffer = buffer,
                                      .offset = offset,
                                      .size = kHalf};
  vkCmdPipelineBarrier(gpu.commands, Gpu::kAllStages, Gpu::kAllStages, 0, 0, nullptr, 1, &barrier,
                       0, nullptr);
}

void fillHalf(Gpu& gpu, VkBuffer buffer, VkDeviceSize offset, bool releases = true) {
  gpu.begin();
  vkCmdFillBuffer(gpu.commands, buffer, offset, kHalf, 0);
  if (releases) transfer(gpu, buffer, kOwnFamily, kExternal, offset);
}

void dispatchOn(Gpu& gpu, VkBuffer buffer, VkDescriptorType type, std::span<const uint32_t> code) {
  const bool dynamic = type == VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC;
  const VkDescriptorBufferInfo part{buffer, dynamic ? 0 : kHalf, kHalf};
  const VkBufferView view = gpu.create(vkCreateBufferView, vkDestroyBufferView,
                                       {VK_STRUCTURE_TYPE_BUFFER_VIEW_CREATE_INFO, nullptr, 0,
                                        buffer, VK_FORMAT_R8G8B8A8_UNORM, kHalf, kHalf});
  Program program(gpu, type);
  VkWriteDescriptorSet write = program.writeOf(program.newSet(), nullptr);
  write.pBufferInfo = &part;
  write.pTexelBufferView = &view;
  vkUpdateDescriptorSets(gpu.device, 1, &write, 0, nullptr);
  const uint32_t offset = kHalf;
  program.bindCompute(code);
  program.bind(write.dstSet, dynamic ? &offset : nullptr);
  vkCmdDispatch(gpu.commands, 1, 1, 1);
}

void drawFrom(Gpu& gpu, VkBuffer buffer) {
  const VkBuffer own =
      gpu.keep(gpu.createBuffer(64, nullptr, VK_BUFFER_USAGE_VERTEX_BUFFER_BIT), vkDestroyBuffer);
  CHECK(vkBindBufferMemory(gpu.device, own, gpu.staging.memory, 0));
  Program program(gpu, VK_DESCRIPTOR_TYPE_SAMPLED_IMAGE);
  const VkPipeline pipeline = program.newGraphics();
  program.bind(program.setWith(newScratchImage(gpu)));
  beginRendering(gpu, gpu.viewOf(newScratchImage(gpu)));
  vkCmdBindPipeline(gpu.commands, program.point, pipeline);
  const bool vertices = gpu.way == "vertex";
  const VkDeviceSize offset = vertices ? kHalf : 0;
  vkCmdBindVertexBuffers(gpu.commands, 0, 1, vertices ? &buffer : &own, &offset);
  vkCmdBindIndexBuffer(gpu.commands, buffer, kHalf, VK_INDEX_TYPE_UINT16);
  if (vertices) vkCmdDraw(gpu.commands, 3, 1, 0, 0);
  if (gpu.way == "index") vkCmdDrawIndexed(gpu.commands, 3, 1, 0, 0, 0);
  if (gpu.way == "indirect") vkCmdDrawIndirect(gpu.commands, buffer, kHalf, 1, 0);
  vkCmdEndRendering(gpu.commands);
}

void readSecondHalf(Gpu& gpu, VkBuffer buffer) {
  if (gpu.way == "uniform") {
    dispatchOn(gpu, buffer, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, uniform_shader);
  } else if (gpu.way == "dynamic") {
    dispatchOn(gpu, buffer, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC, uniform_shader);
  } else if (gpu.way == "storage") {
    dispatchOn(gpu, buffer, VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, storage_shader);
  } else if (gpu.way == "texel") {
    dispatchOn(gpu, buffer, VK_DESCRIPTOR_TYPE_UNIFORM_TEXEL_BUFFER, texel_shader);
  } else if (gpu.way == "rows") {
    const VkImage image = newScratchImage(gpu);
    const VkBufferImageCopy rows{kHalf, 0,          0, {VK_IMAGE_ASPECT_COLOR_BIT, 0, 0, 1},
                                 {},    {32, 32, 1}};
    vkCmdCopyBufferToImage(gpu.commands, buffer, image, kGeneral, 1, &rows);
  } else if (gpu.way.empty()) {
    const VkBufferCopy half{kHalf, 0, kHalf};
    vkCmdCopyBuffer(gpu.commands, buffer, gpu.staging.buffer, 1, &half);
  } else {
    drawFrom(gpu, buffer);
  }
}

void readBufferWhenTold(Gpu& gpu) {
  const VkBuffer buffer = bindSharedBuffer(gpu, gpu.receiveMemory(), 0);
  gpu.hear();
  gpu.begin();
  transfer(gpu, buffer, kExternal, kOwnFamily, kHalf);
  readSecondHalf(gpu, buffer);
  transfer(gpu, buffer, kOwnFamily, kExternal, kHalf);
  gpu.finish();
}

// The consumer reads the second half while the producer fills the first, or by mistake the second.
const Scenario kHalves{"halves",
                       [](Gpu& gpu) {
                         const VkBuffer buffer = exportBuffer(gpu);
                         fillHalf(gpu, buffer, kHalf);
                         gpu.finish();
                         fillHalf(gpu, buffer, gpu.wrong ? kHalf : 0);
                         gpu.launch();
                         gpu.tell();
                       },
                       readBufferWhenTold};

// The mistake is to leave the release out, or with `offset` to bind where the consumer does not.
const Scenario kBuffer{"buffer",
                       [](Gpu& gpu) {
                         const VkDeviceSize offset = gpu.wrong ? gpu.options.number("offset") : 0;
                         fillHalf(gpu, exportBuffer(gpu, offset), kHalf, !gpu.wrong || offset);
                         gpu.finish();
                         gpu.tell();
                       },
                       readBufferWhenTold};

// A mistake where the image is optimal.
const Scenario kBufferOverImage{"buffer-over-image", paintAndFinish,
                                [](Gpu& gpu) { bindSharedBuffer(gpu, gpu.receiveMemory(), 0); }};

}  // namespace
