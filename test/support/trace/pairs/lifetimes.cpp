// Imports and handles that are kept too long, given up too often, or never filled.
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "pipelines.h"
#include "scenario.h"

namespace {

void paintAndWait(Gpu& gpu, VkImage image, bool first = true) {
  gpu.paint(image, first);
  gpu.finish();
  gpu.tell();
  gpu.hear();
}

void readAndAnswer(Gpu& gpu, VkImage image) {
  gpu.hear();
  gpu.readBack(image);
  gpu.finish();
  gpu.tell();
}

void importEachFrame(Gpu& gpu) {
  for (uint32_t frame = gpu.options.number("frames"); frame > 0; --frame) {
    const Texture texture = gpu.receiveTexture();
    readAndAnswer(gpu, texture.image);
    if (!gpu.wrong) gpu.destroy(texture);
  }
}

const Scenario kSameEachFrame{"same-each-frame",
                              [](Gpu& gpu) {
                                const Texture texture = gpu.keep(gpu.newExportable());
                                for (uint32_t i = 0; i < gpu.options.number("frames"); ++i) {
                                  gpu.sendMemory(texture.memory, gpu.sizeOf(texture.image));
                                  paintAndWait(gpu, texture.image, i == 0);
                                }
                              },
                              importEachFrame};

const Scenario kNewEachFrame{"new-each-frame",
                             [](Gpu& gpu) {
                               for (uint32_t i = 0; i < gpu.options.number("frames"); ++i) {
                                 const Texture texture = gpu.sendTexture();
                                 paintAndWait(gpu, texture.image);
                                 gpu.destroy(texture);
                               }
                             },
                             importEachFrame};

// The mistake is to take an fd with a number that has been seen for the same texture.
const Scenario kCachedByNumber{"cached-by-number",
                               [](Gpu& gpu) {
                                 for (int frame = 0; frame < 3; ++frame) {
                                   const Texture texture = gpu.sendTexture();
                                   paintAndWait(gpu, texture.image);
                                   gpu.destroy(texture);
                                 }
                               },
                               [](Gpu& gpu) {
                                 std::map<int, Texture> cache;
                                 for (int frame = 0; frame < 3; ++frame) {
                                   int fd = -1;
                                   const VkDeviceSize size = gpu.link.receive(&fd);
                                   if (!gpu.wrong || !cache.contains(fd)) {
                                     const VkDeviceMemory memory = gpu.importMemory(dup(fd), size);
                                     cache[fd] = gpu.keep(gpu.bound(gpu.createImage(), memory));
                                   }
                                   close(fd);
                                   readAndAnswer(gpu, cache[fd].image);
                                 }
                               }};

// The consumer goes on showing a texture that the producer has freed. That is a mistake only where
// the producer has made a new one.
const Scenario kLastFrame{"last-frame",
                          [](Gpu& gpu) {
                            const Texture old = gpu.sendTexture();
                            paintAndWait(gpu, old.image);
                            gpu.destroy(old);
                            if (gpu.wrong) {
                              const Texture resized = gpu.keep(gpu.newExportable());
                              close(gpu.exportFd(resized.memory));
                              gpu.paint(resized.image);
                              gpu.finish();
                            }
                            for (int frame = 0; frame < 5; ++frame) gpu.tell();
                          },
                          [](Gpu& gpu) {
                            const VkImage image = gpu.importImage();
                            for (int frame = 0; frame < 6; ++frame) readAndAnswer(gpu, image);
                          }};

void* loadCuda(const Gpu& gpu) {
  void* library = dlopen(gpu.options.text("cuda").c_str(), RTLD_NOW);
  check(library, "loading the stand-in for CUDA");
  return library;
}

// The mistake is to draw into a private image. The other ways write where no trace can see.
const Scenario kWrongTarget{
    "wrong-target",
    [](Gpu& gpu) {
      if (gpu.way == "cuda") loadCuda(gpu);
      const Texture shared = gpu.keep(gpu.sendTexture());
      const VkImage target = gpu.wrong ? gpu.newPrivateImage(gpu.imageInfo()) : shared.image;
      gpu.begin();
      gpu.barrier(shared.image, kUndefined, kGeneral);
      if (gpu.wrong) gpu.barrier(target, kUndefined, kGeneral);
      if (gpu.way == "mapped") {
        void* texels;
        CHECK(vkMapMemory(gpu.device, shared.memory, 0, VK_WHOLE_SIZE, 0, &texels));
        memset(texels, 0xff, gpu.texelBytes());
      } else if (gpu.way != "cuda") {
        Program program(gpu, VK_DESCRIPTOR_TYPE_STORAGE_IMAGE);
        program.bindCompute(store_shader);
        program.bind(program.setWith(target));
        vkCmdDispatch(gpu.commands, gpu.extent.width, gpu.extent.height, 1);
      }
      gpu.release(shared.image);
      gpu.finish();
      gpu.tell();
    },
    readWhenTold};

// The mistake is to import a file that no driver has exported.
const Scenario kFailedImport{"failed-import", paintAndFinish, [](Gpu& gpu) {
                               if (gpu.wrong) {
                                 const int fd = memfd_create("other", 0);
                                 check(ftruncate(fd, 1 << 20) == 0, "sizing the file");
                                 check(!gpu.importMemory(fd, 4096), "the driver refusing it");
                                 if (fcntl(fd, F_GETFD) >= 0) close(fd);
                               }
                               readWhenTold(gpu);
                             }};

const Scenario kGivenToCuda{"given-to-cuda",
                            [](Gpu& gpu) {
                              const auto importIntoCuda = reinterpret_cast<int (*)(int)>(
                                  dlsym(loadCuda(gpu), "importExternalMemory"));
                              const int fd = gpu.exportFd(gpu.keep(gpu.newExportable()).memory);
                              importIntoCuda(fd);
                              if (gpu.wrong) close(fd);
                              paintAndFinish(gpu);
                            },
                            readWhenTold};

// By the time of the mistaken close, the number belongs to a log file, so that close succeeds.
const Scenario kReusedNumber{"reused-number", paintAndFinish, [](Gpu& gpu) {
                               int fd = -1;
                               const VkDeviceSize size = gpu.link.receive(&fd);
                               const VkDeviceMemory memory = gpu.importMemory(fd, size);
                               gpu.keep(gpu.bound(gpu.createImage(), memory));
                               const int log = open("/dev/null", O_WRONLY);
                               check(log == fd, "getting the same number");
                               if (gpu.wrong) close(fd);
                               close(log);
                             }};

// As with a sync file, the driver's close goes unseen, and a newer fd has the same number and
// inode.
const Scenario kSameInode{
    "same-inode",
    [](Gpu& gpu) { gpu.sendSemaphore(gpu.newSemaphore(VK_SEMAPHORE_TYPE_BINARY, true)); },
    [](Gpu& gpu) {
      const VkSemaphore semaphore = gpu.newSemaphore(VK_SEMAPHORE_TYPE_BINARY);
      const int next = dup(STDIN_FILENO);
      close(next);
      gpu.receiveSemaphore(semaphore);
      check(syscall(SYS_close, next) == 0, "closing for the driver");
      check(memfd_create("newer", 0) == next && close(next) == 0, "reusing the number");
    }};

}  // namespace
