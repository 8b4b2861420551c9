/* Preloaded, it makes every memfd look like a device node with one inode, as NVIDIA's opaque fds
 * do. It also shows whether dlsym(RTLD_NEXT) still counts from its caller under a trace. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>

int fstat(int fd, struct stat* info) {
  int (*next)(int, struct stat*) = (int (*)(int, struct stat*))dlsym(RTLD_NEXT, "fstat");
  if (next == fstat) abort();
  const int result = next(fd, info);
  if (result == 0 && info->st_nlink == 0 && fcntl(fd, F_GET_SEALS) >= 0) {
    info->st_mode = S_IFCHR | 0666;
    info->st_ino = 195;
    info->st_size = 0;
  }
  return result;
}
