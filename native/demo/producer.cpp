// The producer of Texscope's fault demo: it exports an image, starts the consumer, and draws a few
// frames for it. Its fault makes no call fail. The other one is in consumer.cpp.
#include "demo.h"
#include "picture.h"

static VkImage exportImage(const Gpu& gpu, Offer& offer) {
  VkImageCreateInfo info = sharedImageInfo();
  VkImage image;
  info.format = VK_FORMAT_R8G8B8A8_UNORM;
  check(vkCreateImage(gpu.device, &info, nullptr, &image));

  VkMemoryRequirements needs;
  vkGetImageMemoryRequirements(gpu.device, image, &needs);
  offer.ids = gpu.ids;
  offer.size = needs.size;
  offer.memoryType = gpu.memoryType(needs.memoryTypeBits, 0);
  const VkExportMemoryAllocateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_MEMORY_ALLOCATE_INFO,
                                              nullptr, kHandleType};
  offer.handle = exportMemory(gpu.device, gpu.bindMemory(image, offer, &exportable));
  return image;
}

int main() {
  const Gpu gpu;
  Offer offer{};
  const VkImage image = exportImage(gpu, offer);
  const Buffer frame = gpu.createBuffer();
  const VkCommandBuffer commands = gpu.commands;
  const Peer consumer = Peer::start(offer.handle);
  closeHandle(offer.handle);
  consumer.send(offer);
  consumer.expect(kReady);

  for (int n = 1; n <= kFrames; ++n) {
    paint(frame.texels, kWidth, kHeight, n);
    gpu.acquire(image, /*first=*/n == 1);
    vkCmdCopyBufferToImage(commands, frame.buffer, image, kLayout, 1, &kWholeImage);
    gpu.release(image);
    check(vkQueueSubmit(gpu.queue, 1, &gpu.submit, gpu.fence));

    // FAULT: submitted is not finished.
    // Frame 4 skips the wait, so the
    // consumer's read races with the copy.
    const bool inAHurry = n == 4;
    if (!inAHurry) gpu.waitUntilFinished();
    consumer.send(kDrawn);

    consumer.expect(kReady);
    if (inAHurry) gpu.waitUntilFinished();
  }
  consumer.awaitExit();
}
