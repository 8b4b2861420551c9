#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/futex.h>
#include <sys/syscall.h>
#endif

static inline uint64_t texscope_load_(const uint64_t* word) {
  return __atomic_load_n(word, __ATOMIC_SEQ_CST);
}

static inline void texscope_store_(uint64_t* word, uint64_t value) {
  __atomic_store_n(word, value, __ATOMIC_SEQ_CST);
}

static inline int texscope_swap_(uint64_t* word, uint64_t from, uint64_t to) {
  return __atomic_compare_exchange_n(word, &from, to, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

static inline uint64_t texscope_clock_ms_(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
}

static inline uint64_t texscope_wall_ms_(void) { return texscope_clock_ms_(CLOCK_REALTIME); }
static inline uint64_t texscope_steady_ms_(void) { return texscope_clock_ms_(CLOCK_MONOTONIC); }
static inline int32_t texscope_pid_(void) { return (int32_t)getpid(); }

/* Sleeps for at most `ms` (under a second), or until `releases` moves on from `seen`. */
static inline void texscope_sleep_(texscope_mutex_shared_* shared, uint64_t seen, uint64_t ms) {
#ifdef __linux__
  struct timespec span = {0, (long)ms * 1000000};
  syscall(SYS_futex, &shared->releases, FUTEX_WAIT, (uint32_t)seen, &span, NULL, 0);
#else
  if (ms > 0 && texscope_load_(&shared->releases) == seen) usleep(500);
#endif
}

static inline void texscope_wake_(texscope_mutex_shared_* shared) {
  __atomic_add_fetch(&shared->releases, 1, __ATOMIC_SEQ_CST);
#ifdef __linux__
  syscall(SYS_futex, &shared->releases, FUTEX_WAKE, INT32_MAX, NULL, NULL, 0);
#endif
}

static inline texscope_result texscope_from_errno_(void) {
  if (errno == ENOENT || errno == ECONNREFUSED || errno == ECONNRESET) return TEXSCOPE_NOT_FOUND;
  if (errno == EACCES || errno == EPERM) return TEXSCOPE_DENIED;
  return errno == EAGAIN ? TEXSCOPE_TIMEOUT : TEXSCOPE_SYSTEM_ERROR;
}

static inline void texscope_close_fd_(int64_t fd) {
  const int saved = errno;
  if (fd >= 0) close((int)fd);
  errno = saved;
}
