// Functions that glibc 2.28 lacks, and that the compiler, its C++ library or Texscope calls.
// native/cmake/glibc.cmake has the linker send each call of them here.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <link.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

// Calls the process's own `name`, which another library may have replaced, or else `fallback`.
#define FALLBACK(Result, name, parameters, arguments, fallback)                        \
  extern Result __real_##name parameters __attribute__((weak, visibility("default"))); \
  Result __wrap_##name parameters { return __real_##name ? __real_##name arguments : (fallback); }

// The C++ library skips atomic operations while this is set. Zero is always safe.
char __libc_single_threaded = 0;

// On x64 and arm64, the kernel's struct stat is the C library's.
static int statAt(int folder, const char* path, void* info, int flags) {
  return (int)syscall(SYS_newfstatat, folder, path, info, flags);
}

static int statOf(int fd, void* info) { return (int)syscall(SYS_fstat, fd, info); }

// A deadline on the wall clock, for the timed waits that know no other.
static const struct timespec* onWallClock(clockid_t clock, const struct timespec* deadline,
                                          struct timespec* wall) {
  const long second = 1000000000;
  struct timespec now;
  clock_gettime(clock, &now);
  clock_gettime(CLOCK_REALTIME, wall);
  const long nanoseconds = wall->tv_nsec + deadline->tv_nsec - now.tv_nsec + second;
  wall->tv_sec += deadline->tv_sec - now.tv_sec + nanoseconds / second - 1;
  wall->tv_nsec = nanoseconds % second;
  return wall;
}

static uint32_t randomWord(void) {
  uint32_t word;
  while (getrandom(&word, sizeof word, 0) != sizeof word) {
    if (errno != EINTR) abort();
  }
  return word;
}

// clang-format off
FALLBACK(int, stat, (const char* path, void* info), (path, info), statAt(AT_FDCWD, path, info, 0))
FALLBACK(int, stat64, (const char* path, void* info), (path, info), statAt(AT_FDCWD, path, info, 0))
FALLBACK(int, lstat, (const char* path, void* info), (path, info),
         statAt(AT_FDCWD, path, info, AT_SYMLINK_NOFOLLOW))
FALLBACK(int, lstat64, (const char* path, void* info), (path, info),
         statAt(AT_FDCWD, path, info, AT_SYMLINK_NOFOLLOW))
FALLBACK(int, fstat, (int fd, void* info), (fd, info), statOf(fd, info))
FALLBACK(int, fstat64, (int fd, void* info), (fd, info), statOf(fd, info))
FALLBACK(int, fstatat, (int folder, const char* path, void* info, int flags),
         (folder, path, info, flags), statAt(folder, path, info, flags))
FALLBACK(int, fstatat64, (int folder, const char* path, void* info, int flags),
         (folder, path, info, flags), statAt(folder, path, info, flags))
FALLBACK(pid_t, gettid, (void), (), (pid_t)syscall(SYS_gettid))
FALLBACK(uint32_t, arc4random, (void), (), randomWord())
FALLBACK(int, pthread_cond_clockwait,
         (pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
          const struct timespec* deadline),
         (condition, mutex, clock, deadline),
         pthread_cond_timedwait(condition, mutex, onWallClock(clock, deadline, &(struct timespec){0})))
FALLBACK(int, pthread_mutex_clocklock,
         (pthread_mutex_t* mutex, clockid_t clock, const struct timespec* deadline),
         (mutex, clock, deadline),
         pthread_mutex_timedlock(mutex, onWallClock(clock, deadline, &(struct timespec){0})))
// clang-format on

#if __GLIBC_PREREQ(2, 35)
struct Search {
  uintptr_t address;
  struct dl_find_object* found;
};

static int searchLibrary(struct dl_phdr_info* library, size_t size, void* data) {
  (void)size;
  const struct Search* search = data;
  struct dl_find_object found = {0};
  for (int i = 0; i < library->dlpi_phnum; ++i) {
    const ElfW(Phdr)* segment = &library->dlpi_phdr[i];
    const uintptr_t start = library->dlpi_addr + segment->p_vaddr;
    if (segment->p_type == PT_GNU_EH_FRAME) found.dlfo_eh_frame = (void*)start;
    if (segment->p_type == PT_LOAD && search->address - start < segment->p_memsz) {
      found.dlfo_map_start = (void*)start;
      found.dlfo_map_end = (void*)(start + segment->p_memsz);
    }
  }
  if (found.dlfo_map_end) *search->found = found;
  return found.dlfo_map_end != NULL;
}

// Finds the unwinding tables for an address, which is all that the C++ library asks of it.
static int findObject(void* address, struct dl_find_object* found) {
  struct Search search = {(uintptr_t)address, found};
  return dl_iterate_phdr(searchLibrary, &search) ? 0 : -1;
}

FALLBACK(int, _dl_find_object, (void* address, struct dl_find_object* found), (address, found),
         findObject(address, found))
#endif
