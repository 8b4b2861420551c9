// The consumer of Texscope's fault demo: it imports an image, and reads each frame of it.
// Its fault makes no call fail. The other one is in producer.cpp.
#include "demo.h"

static VkImage importImage(const Gpu& gpu, const Offer& offer) {
  VkImageCreateInfo info = sharedImageInfo();
  VkImage image;
  // FAULT: the producer's image is
  // R8G8B8A8, so red and blue swap.
  info.format = VK_FORMAT_B8G8R8A8_UNORM;
  check(vkCreateImage(gpu.device, &info, nullptr, &image));

  const ImportInfo import = importInfo(offer.handle);
  gpu.bindMemory(image, offer, &import);
  closeImported(offer.handle);
  return image;
}

int main(int argc, char** argv) {
  const Peer producer = Peer::ofParent(argc, argv);
  const Offer offer = producer.receive<Offer>();
  const Gpu gpu(&offer);
  const VkImage image = importImage(gpu, offer);
  const VkBuffer frame = gpu.createBuffer().buffer;
  const VkCommandBuffer commands = gpu.commands;
  producer.send(kReady);

  for (int n = 1; n <= kFrames; ++n) {
    producer.expect(kDrawn);
    gpu.acquire(image);
    vkCmdCopyImageToBuffer(commands, image, kLayout, frame, 1, &kWholeImage);
    gpu.release(image);
    check(vkQueueSubmit(gpu.queue, 1, &gpu.submit, gpu.fence));
    gpu.waitUntilFinished();
    producer.send(kReady);
  }
}
