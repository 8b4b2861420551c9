// Shares an image between two processes, correctly unless an option makes one side go wrong.
// It prints what the importer saw. The tests in test/gpu/trace-*.test.ts show each option.
#include <sys/mman.h>
#include <sys/wait.h>
#include <texscope.h>

#include <optional>

#include "link.h"
#include "opengl_side.h"
#include "view_uses.h"

namespace {

constexpr VkImageLayout kGeneral = VK_IMAGE_LAYOUT_GENERAL;
constexpr VkDeviceSize kImageStride = 1 << 19;
constexpr uint64_t kReady = 1;

uint8_t patternAt(size_t index, uint32_t seed) {
  return static_cast<uint8_t>(index * 7 + index / 1000 + seed);
}

void report(const uint8_t* texels, size_t count, uint32_t seed) {
  size_t wrong = 0;
  for (size_t i = 0; i < count; ++i) wrong += texels[i] != patternAt(i, seed);
  printf("%zu of %zu bytes differ\n", wrong, count);
}

// Stays as it is until the test writes a line, or closes the input.
void pauseIfAsked(const Options& options, const char* moment) {
  if (options.text("pause").find(moment) == std::string::npos) return;
  printf("paused %s\n", moment);
  for (char letter = 0; letter != '\n' && read(STDIN_FILENO, &letter, 1) == 1;) {
  }
}

// The images of one side, in one memory.
struct Block {
  VulkanSide& side;
  std::vector<VkImage> images;
  VkDeviceMemory memory = VK_NULL_HANDLE;

  Block(VulkanSide& owner, bool external = true) : side(owner) {
    for (uint32_t i = side.options.number("images", 1u); i > 0; --i)
      images.push_back(side.createImage(external));
    check(images[0], "creating the image");
  }

  ~Block() {
    for (const VkImage image : images) vkDestroyImage(side.device, image, nullptr);
    vkFreeMemory(side.device, memory, nullptr);
  }

  VkDeviceSize offsetOf(size_t index) const {
    return side.options.number("offset") + index * kImageStride;
  }
  VkDeviceSize size() const { return offsetOf(images.size() - 1) + side.sizeOf(images[0]); }
  VkImage dedication() const {
    return side.options.number("dedicated") ? images[0] : VK_NULL_HANDLE;
  }

  void bind() {
    for (size_t i = 0; i < images.size(); ++i)
      CHECK(vkBindImageMemory(side.device, images[i], memory, offsetOf(i)));
  }

  // A host pointer is a mapping of the fd, which stays the caller's.
  bool import(int fd, VkDeviceSize bytes) {
    const VkImportMemoryFdInfoKHR byFd{VK_STRUCTURE_TYPE_IMPORT_MEMORY_FD_INFO_KHR, nullptr,
                                       side.handleType, fd};
    VkImportMemoryHostPointerInfoEXT byPointer{
        VK_STRUCTURE_TYPE_IMPORT_MEMORY_HOST_POINTER_INFO_EXT, nullptr, side.handleType};
    if (usesHostMemory())
      byPointer.pHostPointer = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    const void* chain = usesHostMemory() ? static_cast<const void*>(&byPointer) : &byFd;
    return side.allocate(bytes, chain, dedication(), &memory, side.options.number("memoryType")) ==
           VK_SUCCESS;
  }

  bool usesHostMemory() const {
    return side.handleType == VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;
  }
};

// A turn at texscope.h's keyed mutex, where the options ask for one.
class Turn {
 public:
  Turn(const Options& options, uint64_t acquireKey, uint64_t releaseKey)
      : options_(options), releaseKey_(options.number("releaseKey", releaseKey)) {
    if (!options.has("mutex") || options.has("skipAcquire")) return;
    check(texscope_mutex_open(options.text("mutex").c_str(), &mutex_) == TEXSCOPE_OK,
          "opening the mutex");
    result_ = texscope_mutex_acquire(&mutex_, options.number("acquireKey", acquireKey),
                                     options.number("timeout", 100u));
  }

  ~Turn() {
    if (mutex_.shared && result_ == TEXSCOPE_OK && !options_.has("skipRelease"))
      texscope_mutex_release(&mutex_, releaseKey_);
  }

  explicit operator bool() const { return result_ == TEXSCOPE_OK || options_.has("ignoreTimeout"); }

 private:
  const Options& options_;
  uint64_t releaseKey_;
  texscope_mutex mutex_{};
  texscope_result result_ = TEXSCOPE_OK;
};

VkSemaphore createSemaphore(VulkanSide& side) {
  const VkExportSemaphoreCreateInfo exportable{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO,
                                               nullptr,
                                               VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &exportable};
  VkSemaphore semaphore = VK_NULL_HANDLE;
  if (side.options.has("semaphore"))
    CHECK(vkCreateSemaphore(side.device, &info, nullptr, &semaphore));
  return semaphore;
}

void sendSemaphore(VkDevice device, VkSemaphore semaphore, const Link& link) {
  const VkSemaphoreGetFdInfoKHR info{VK_STRUCTURE_TYPE_SEMAPHORE_GET_FD_INFO_KHR, nullptr,
                                     semaphore, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};
  int fd;
  CHECK(DEVICE_CALL(vkGetSemaphoreFdKHR)(device, &info, &fd));
  link.send(kReady, fd);
  close(fd);
}

void receiveSemaphore(VkDevice device, VkSemaphore semaphore, const Link& link) {
  VkImportSemaphoreFdInfoKHR info{VK_STRUCTURE_TYPE_IMPORT_SEMAPHORE_FD_INFO_KHR, nullptr,
                                  semaphore, 0, VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT};
  link.receive(&info.fd);
  CHECK(DEVICE_CALL(vkImportSemaphoreFdKHR)(device, &info));
}

void fill(Block& block, uint32_t seed, VkSemaphore signal = VK_NULL_HANDLE) {
  VulkanSide& side = block.side;
  for (size_t i = 0; i < side.texelBytes(); ++i) side.staging.bytes[i] = patternAt(i, seed);
  side.begin();
  for (const VkImage image : block.images) {
    side.barrier(image, VK_IMAGE_LAYOUT_UNDEFINED, kGeneral);
    side.copy(image, kGeneral, side.staging.buffer, true);
    if (side.options.number("release", 1))
      side.barrier(image, kGeneral, kGeneral, 0, VK_QUEUE_FAMILY_EXTERNAL);
  }
  side.finish(VK_NULL_HANDLE, signal);
}

void exportOnce(VulkanSide& side, const Link& link, uint32_t round) {
  const Options& options = side.options;
  Block block(side);
  VkDeviceSize size = options.number("size", block.size());
  int fd;
  if (block.usesHostMemory()) {
    size = (size + kImageStride) & ~VkDeviceSize{0xfff};
    fd = memfd_create("shared", 0);
    check(ftruncate(fd, size) == 0 && block.import(fd, size), "importing host memory");
  } else {
    block.memory = side.allocateExportable(size, block.dedication());
    fd = side.exportFd(block.memory);
  }
  block.bind();
  texscope_publication* publication = nullptr;
  const texscope_texture texture{.handle = fd, .keyed_mutex = TEXSCOPE_SOFTWARE_MUTEX};
  if (options.has("mutex")) texscope_publish(options.text("mutex").c_str(), &texture, &publication);

  const VkSemaphore semaphore = createSemaphore(side);
  if (semaphore) sendSemaphore(side.device, semaphore, link);
  if (const Turn turn{options, 0, 1}) {
    fill(block, round, semaphore);
    pauseIfAsked(options, "filled");  // a debugger stops here too
  }
  if (options.has("refill")) {
    fill(block, round + 128);
    pauseIfAsked(options, "refilled");  // and here
  }
  for (uint32_t frame = options.number("frames"); frame > 0; --frame) {
    const int again = side.exportFd(block.memory);
    if (!options.has("keepFds")) close(again);
  }
  link.send(size, fd);
  close(fd);
  if (options.has("exitFirst")) _exit(0);
  link.receive();
  vkDestroySemaphore(side.device, semaphore, nullptr);
  texscope_unpublish(publication);
}

void use(Block& block, uint32_t round, VkSemaphore wait) {
  VulkanSide& side = block.side;
  const std::string how = side.options.text("use", "copy");
  const VkImageLayout to = side.options.number("to", kGeneral),
                      from = side.options.number("from", kGeneral);
  side.begin();
  for (const VkImage image : block.images) {
    if (side.options.number("acquire", 1))
      side.barrier(image, from, to, VK_QUEUE_FAMILY_EXTERNAL, 0);
    if (how == "overwrite") side.copy(image, to, side.staging.buffer, true);
    if (how == "load") render(side, image, VK_ATTACHMENT_LOAD_OP_LOAD);
    if (how == "clear") render(side, image, VK_ATTACHMENT_LOAD_OP_CLEAR);
    if (how == "copy" || how == "overwrite" || how == "clear")
      side.copy(image, to, side.staging.buffer, false);
    side.barrier(image, to, kGeneral, 0, VK_QUEUE_FAMILY_EXTERNAL);
  }
  side.finish(wait);
  if (how == "copy")
    report(side.staging.bytes, side.texelBytes() / (side.isVideo() ? 4 : 1), round);
}

// Takes the memory as a buffer of rows, and copies those into an image of its own.
void readAsBuffer(Block& imported, uint32_t round, VkDeviceSize size) {
  VulkanSide& side = imported.side;
  const VkExternalMemoryBufferCreateInfo external{
      VK_STRUCTURE_TYPE_EXTERNAL_MEMORY_BUFFER_CREATE_INFO, nullptr, side.handleType};
  const VkBuffer rows = side.createBuffer(size, &external);
  CHECK(vkBindBufferMemory(side.device, rows, imported.memory, 0));
  Block own(side, false);
  CHECK(side.allocate(own.size(), nullptr, VK_NULL_HANDLE, &own.memory, 0));
  own.bind();
  side.begin();
  side.barrier(own.images[0], VK_IMAGE_LAYOUT_UNDEFINED, kGeneral);
  side.copy(own.images[0], kGeneral, rows, true, side.options.number("rowLength"));
  side.barrier(own.images[0], kGeneral, kGeneral);
  side.copy(own.images[0], kGeneral, side.staging.buffer, false);
  side.finish();
  report(side.staging.bytes, side.texelBytes(), round);
  vkDestroyBuffer(side.device, rows, nullptr);
}

void importWithVulkan(VulkanSide& side, int fd, VkDeviceSize size, uint32_t round,
                      VkSemaphore wait) {
  const Options& options = side.options;
  Block block(side);
  const bool imported = block.import(fd, size);
  if (imported ? options.has("closeFd") : !options.has("keepFds")) close(fd);
  if (!imported) return static_cast<void>(puts("the import failed"));
  if (options.has("rowLength")) return readAsBuffer(block, round, size);
  block.bind();
  if (const Turn turn{options, 1, 0}) use(block, round, wait);
  pauseIfAsked(options, "imported");
}

void importWithOpenGl(const Options& options, int fd, uint64_t size) {
  OpenGlSide side(options);
  if (options.has("pitch")) {
    printf("EGL %s the dma-buf\n", side.importDmaBuf(fd) ? "took" : "refused");
    close(fd);
    return;
  }
  const std::vector<uint8_t> texels = side.read(fd, size);
  if (options.has("closeFd")) close(fd);
  report(texels.data(), texels.size(), 0);
}

int runImporter(const Options& options, const Link& link) {
  std::optional<VulkanSide> side;
  if (!options.has("api")) side.emplace(options);
  for (uint32_t round = 0; round < options.number("rounds", 1u); ++round) {
    const VkSemaphore semaphore = side ? createSemaphore(*side) : VK_NULL_HANDLE;
    if (semaphore) receiveSemaphore(side->device, semaphore, link);
    int fd = -1;
    const uint64_t size = options.number("size", link.receive(&fd));
    if (options.has("exitFirst")) link.receive();
    pauseIfAsked(options, "received");
    if (!side) {
      importWithOpenGl(options, fd, size);
    } else {
      if (options.has("twice")) importWithVulkan(*side, dup(fd), size, round, semaphore);
      importWithVulkan(*side, fd, size, round, semaphore);
      vkDestroySemaphore(side->device, semaphore, nullptr);
    }
    link.send(kReady);
  }
  return options.number("status", 0);
}

}  // namespace

int main(int, char** arguments) {
  setvbuf(stdout, nullptr, _IOLBF, 0);
  const Options importer{arguments, "importer"}, exporter{arguments, "exporter"};
  if (const char* inherited = getenv("SHARE_LINK")) return runImporter(importer, {atoi(inherited)});

  // A child that is only forked then inherits a trace that has begun.
  if (exporter.has("forkOnly")) VulkanSide{exporter};
  int ends[2];
  socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends);
  const pid_t child = fork();
  close(ends[child ? 1 : 0]);
  if (child == 0) {
    if (importer.has("forkOnly")) return runImporter(importer, {ends[1]});
    setenv("SHARE_LINK", std::to_string(ends[1]).c_str(), 1);
    return execv(importer.text("program", "/proc/self/exe").c_str(), arguments);
  }
  {
    VulkanSide side(exporter);
    for (uint32_t round = 0; round < exporter.number("rounds", 1u); ++round)
      exportOnce(side, {ends[0]}, round);
    pauseIfAsked(exporter, "freed");
  }
  int status;
  waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
