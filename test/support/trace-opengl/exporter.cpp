// Exports an image or a buffer with Vulkan, starts an OpenGL importer, and runs a script of steps
// on the two. A step ends before the next begins, but nothing waits for the GPU unless a step does.
#include <sys/wait.h>

#include <utility>

#include "../trace/link.h"
#include "../trace/vulkan_side.h"
#include "script.h"

namespace {

class Exporter : VulkanSide {
 public:
  Exporter(const Options& given, const Link& link) : VulkanSide(given) {
    const VkDeviceSize offset = options.number("offset");
    VkDeviceSize size = offset + texelBytes();
    if (options.has("buffer")) {
      const VkExternalMemoryBufferCreateInfo external{
          VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, handleType};
      buffer_ = createBuffer(texelBytes(), &external);
      memory_ = allocateExportable(size *= 2, VK_NULL_HANDLE);
      CHECK(vkBindBufferMemory(device, buffer_, memory_, offset));
    } else {
      check(image_ = createImage(), "creating the image");
      memory_ = allocateExportable(size = sizeOf(image_), VK_NULL_HANDLE);
      CHECK(vkBindImageMemory(device, image_, memory_, 0));
    }
    send(link, size, exportFd(memory_));
    for (VkSemaphore& semaphore : semaphores_) {
      if (options.has("semaphores")) send(link, 1, exportSemaphore(semaphore));
    }
    std::memset(staging.bytes, 0x40, texelBytes());
    beginNewCommands();
  }

  ~Exporter() {
    vkDeviceWaitIdle(device);
    for (const VkSemaphore semaphore : semaphores_) vkDestroySemaphore(device, semaphore, nullptr);
    vkDestroyBuffer(device, buffer_, nullptr);
    vkDestroyImage(device, image_, nullptr);
    vkFreeMemory(device, memory_, nullptr);
  }

  void take(const Step& step) {
    const std::string& name = step.name();
    constexpr uint32_t kExternal = VK_QUEUE_FAMILY_EXTERNAL, kIgnored = VK_QUEUE_FAMILY_IGNORED;
    if (name == "barrier") return transfer(step, kIgnored, kIgnored);
    if (name == "acquire") return transfer(step, kExternal, 0);
    if (name == "release") return transfer(step, 0, kExternal);
    if (name == "upload" || name == "download") return copyPart(step, name == "upload");
    if (name == "submit") return submitWith(step.number(0), step.number(1));
    if (name == "idle") return CHECK(vkQueueWaitIdle(queue));
    if (name != "print") refuse(name);
    printf("Vulkan has %02x\n", staging.bytes[0]);
  }

 private:
  static void send(const Link& link, uint64_t number, int fd) {
    link.send(number, fd);
    close(fd);
  }

  bool usesTimelines() const { return options.text("semaphores") == "timeline"; }

  int exportSemaphore(VkSemaphore& semaphore) {
    constexpr auto kType = VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
    const VkSemaphoreTypeCreateInfo timeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                             VK_SEMAPHORE_TYPE_TIMELINE};
    const VkExportSemaphoreCreateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                                 usesTimelines() ? &timeline : nullptr, kType};
    const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &exportable};
    CHECK(vkCreateSemaphore(device, &info, nullptr, &semaphore));
    const VkSemaphoreGetFdInfoKHR wanted{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                         semaphore, kType};
    int fd;
    CHECK(DEVICE_CALL(vkGetSemaphoreFdKHR)(device, &wanted, &fd));
    return fd;
  }

  void beginNewCommands() {
    const VkCommandBufferAllocateInfo one{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                          pool, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
    CHECK(vkAllocateCommandBuffers(device, &one, &commands));
    begin();
  }

  // The step's numbers are the two layouts.
  void transfer(const Step& step, uint32_t from, uint32_t to) {
    const auto layout = [&](size_t index) {
      return static_cast<VkImageLayout>(step.number(index, VK_IMAGE_LAYOUT_GENERAL));
    };
    if (image_) return barrier(image_, layout(0), layout(1), from, to);
    const VkAccessFlags access = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT;
    const VkBufferMemoryBarrier all{VK_STRUCTURE_TYPE_BUFFER_MEMORY_BARRIER,
                                    nullptr,
                                    access,
                                    access,
                                    from,
                                    to,
                                    buffer_,
                                    0,
                                    VK_WHOLE_SIZE};
    const VkPipelineStageFlags stages = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, stages, stages, 0, 0, nullptr, 1, &all, 0, nullptr);
  }

  // The step's numbers are the layout, the layer, the mip level and the width.
  void copyPart(const Step& step, bool upload) {
    const auto layout = static_cast<VkImageLayout>(step.number(0, VK_IMAGE_LAYOUT_GENERAL));
    const uint32_t mip = step.number(2);
    const VkBufferImageCopy texels{
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, mip, step.number(1), 1},
        .imageExtent = {step.number(3, extent.width >> mip), extent.height >> mip, 1}};
    const VkBufferCopy bytes{0, 0, texelBytes()};
    if (buffer_ && upload) return vkCmdCopyBuffer(commands, staging.buffer, buffer_, 1, &bytes);
    if (buffer_) return vkCmdCopyBuffer(commands, buffer_, staging.buffer, 1, &bytes);
    if (upload) return vkCmdCopyBufferToImage(commands, staging.buffer, image_, layout, 1, &texels);
    vkCmdCopyImageToBuffer(commands, image_, layout, staging.buffer, 1, &texels);
  }

  // It waits for the second semaphore and signals the first, each unless its value is 0.
  void submitWith(uint64_t awaited, uint64_t signalled) {
    CHECK(vkEndCommandBuffer(commands));
    const uint32_t waits = awaited > 0, signals = signalled > 0;
    const VkTimelineSemaphoreSubmitInfo values{VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO,
                                               nullptr,
                                               waits,
                                               &awaited,
                                               signals,
                                               &signalled};
    const VkPipelineStageFlags stage = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    const VkSubmitInfo info{VK_STRUCTURE_TYPE_SUBMIT_INFO,
                            usesTimelines() ? &values : nullptr,
                            waits,
                            &semaphores_[1],
                            &stage,
                            1,
                            &commands,
                            signals,
                            &semaphores_[0]};
    CHECK(vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE));
    beginNewCommands();
  }

  VkImage image_ = VK_NULL_HANDLE;
  VkBuffer buffer_ = VK_NULL_HANDLE;
  VkDeviceMemory memory_;
  VkSemaphore semaphores_[2] = {};
};

}  // namespace

int main(int count, char** arguments) {
  setvbuf(stdout, nullptr, _IOLBF, 0);
  const Options options{arguments, "vk"};
  int ends[2];
  socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends);
  const pid_t child = fork();
  close(ends[child ? 1 : 0]);
  if (child == 0) {
    dup2(ends[1], STDIN_FILENO);
    return execv(options.text("importer").c_str(), arguments);
  }
  {
    const Link link{ends[0]};
    Exporter exporter(options, link);
    check(link.receive(), "the import");
    for (int i = 1; i < count; ++i) {
      const Step step(arguments[i]);
      if (step.isFor("vk")) exporter.take(step);
      if (!step.isFor("gl")) continue;
      link.send(i);
      check(link.receive(), arguments[i]);
    }
    close(ends[0]);
  }
  int status;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
