/* texscope.h: share a GPU texture with Texscope, or with another process of the same user.
 *
 * One header for C99 and C++, with nothing to link but, off Windows, threads (-pthread). Under a
 * strict -std=c99, include it first. It needs no graphics header: enum fields hold Vulkan's values.
 *
 *   exporter                                     importer
 *   texscope_publish("scene", &texture, &p);     texscope_open("scene", 1000, &texture, &c);
 *   texscope_mutex_open("scene", &m);            texscope_mutex_open("scene", &m);
 *   texscope_mutex_acquire(&m, 0, 1000);         texscope_mutex_acquire(&m, 1, 1000);
 *   ... draw, and wait for the GPU ...           ... read, and wait for the GPU ...
 *   texscope_mutex_release(&m, 1);               texscope_mutex_release(&m, 0);
 *
 * Every call that can fail returns TEXSCOPE_OK or a reason; a timeout is never success.
 *
 * In Texscope's repository this file is assembled from native/header: make changes there.
 *
 * SPDX-License-Identifier: MIT */
#ifndef TEXSCOPE_H
#define TEXSCOPE_H

#if !defined(_WIN32) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE
#endif

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _MSC_VER
#pragma warning(push)
#pragma warning(disable : 4996) /* standard C functions that it calls unsafe */
#endif

/* ---- Interface ------------------------------------------------------------------------------ */

typedef enum texscope_result {
  TEXSCOPE_OK = 0,
  TEXSCOPE_TIMEOUT = 1,
  TEXSCOPE_ABANDONED = 2,
  TEXSCOPE_MISUSE = 3,
  TEXSCOPE_NOT_FOUND = 4,
  TEXSCOPE_NAME_IN_USE = 5,
  TEXSCOPE_BAD_NAME = 6,
  TEXSCOPE_DENIED = 7,
  TEXSCOPE_BAD_DATA = 8,
  TEXSCOPE_FULL = 9,
  TEXSCOPE_SYSTEM_ERROR = 10 /* errno says which */
} texscope_result;

#define TEXSCOPE_INFINITE UINT32_MAX
#define TEXSCOPE_MAX_PATH 512
#define TEXSCOPE_MAX_PARTICIPANTS 64

enum { TEXSCOPE_NO_MUTEX = 0, TEXSCOPE_SOFTWARE_MUTEX = 1, TEXSCOPE_NATIVE_MUTEX = 2 };

/* Zero it, then copy the values with which the image and its memory were created. */
typedef struct texscope_texture {
  int64_t handle;           /* the exported memory: an fd, or a Windows handle */
  uint32_t handle_type;     /* VkExternalMemoryHandleTypeFlagBits */
  uint32_t format;          /* VkFormat */
  uint32_t width, height;   /* in texels */
  uint32_t mips, layers;    /* 0 means 1 */
  uint32_t tiling;          /* VkImageTiling */
  uint32_t usage;           /* VkImageUsageFlags */
  uint32_t flags;           /* VkImageCreateFlags */
  uint32_t layout;          /* the VkImageLayout in which every user finds it and leaves it */
  uint64_t allocation_size; /* of the whole VkDeviceMemory */
  uint64_t offset;          /* at which the image is bound */
  uint32_t memory_type_index;
  uint32_t dedicated;                       /* 1 with VkMemoryDedicatedAllocateInfo */
  uint8_t device_uuid[16], driver_uuid[16]; /* from VkPhysicalDeviceIDProperties */
  uint32_t keyed_mutex; /* TEXSCOPE_SOFTWARE_MUTEX makes publishing create one */
  uint32_t plane_count; /* of `planes`; 0 for optimal tiling */
  struct {
    uint64_t offset, row_pitch;
  } planes[4];
  uint64_t modifier;              /* with VK_IMAGE_TILING_DRM_FORMAT_MODIFIER_EXT */
  int64_t semaphore;              /* an exported semaphore, if semaphore_handle_type is not 0 */
  uint32_t semaphore_handle_type; /* VkExternalSemaphoreHandleTypeFlagBits */
  uint32_t semaphore_is_timeline;
  uint64_t io_surface_id; /* what carries an MTLTEXTURE, whose handle cannot leave its process */
  uint64_t reserved[7];
} texscope_texture;

typedef struct texscope_publication texscope_publication;

/* An importer's link to the exporter, which lists it as an importer until texscope_close. */
typedef struct texscope_connection {
  int64_t link;
  int32_t exporter_pid;
} texscope_connection;

/* One participant in a software keyed mutex. Use it from one thread at a time. */
typedef struct texscope_mutex {
  struct texscope_mutex_shared_* shared;
  int64_t file;
  uint32_t slot;
} texscope_mutex;

/* Times are milliseconds since 1970. */
typedef struct texscope_mutex_status {
  uint64_t key;       /* of the last release */
  uint64_t since;     /* when it was last acquired, released or found abandoned */
  int32_t holder_pid; /* 0 while it is free */
  int32_t abandoned;
  int32_t borrowed; /* the holder took it with texscope_mutex_borrow */
  uint32_t waiter_count;
  struct {
    int32_t pid;
    uint64_t key, since;
  } waiters[TEXSCOPE_MAX_PARTICIPANTS];
} texscope_mutex_status;

/* What went wrong and what to do, as a sentence. */
static inline const char* texscope_describe(texscope_result result);

/* Offers a texture under `name`: up to 48 letters, digits, dots, dashes and underscores. It keeps
 * copies of the handles, so yours stay yours to close. */
static inline texscope_result texscope_publish(const char* name, const texscope_texture* texture,
                                               texscope_publication** publication);
/* Stores up to `capacity` importers' process ids, and returns how many it stored. */
static inline uint32_t texscope_importers(texscope_publication* publication, int32_t* pids,
                                          uint32_t capacity);
static inline void texscope_unpublish(texscope_publication* publication);

/* Opens a published texture by its name, or by the "socket" of its descriptor. The handles in
 * `texture` are yours: a successful import consumes an fd, and otherwise you close it. On Windows,
 * close an NT handle after the import too, and never close a KMT handle. */
static inline texscope_result texscope_open(const char* name, uint32_t timeout_ms,
                                            texscope_texture* texture,
                                            texscope_connection* connection);
static inline int texscope_exporter_alive(const texscope_connection* connection);
static inline void texscope_close(texscope_connection* connection);

/* The software keyed mutex follows IDXGIKeyedMutex. A new one is free with key 0; afterwards only
 * the key of the last release acquires it. It is not recursive. If its holder exits or closes it,
 * every later acquire returns TEXSCOPE_ABANDONED. It orders CPU work alone, so wait for the GPU
 * before you release it.
 *
 * Open it by the texture's name, or by the "path" in its descriptor. */
static inline texscope_result texscope_mutex_open(const char* name, texscope_mutex* mutex);
static inline texscope_result texscope_mutex_acquire(texscope_mutex* mutex, uint64_t key,
                                                     uint32_t timeout_ms);
/* Acquires it whatever its key, and stores that key for the release. If the caller dies instead,
 * the mutex becomes free with the same key, so an observer can never strand the others. */
static inline texscope_result texscope_mutex_borrow(texscope_mutex* mutex, uint64_t* key,
                                                    uint32_t timeout_ms);
static inline texscope_result texscope_mutex_release(texscope_mutex* mutex, uint64_t key);
/* Makes an abandoned mutex free with key 0. */
static inline texscope_result texscope_mutex_reset(texscope_mutex* mutex);
static inline void texscope_mutex_query(const texscope_mutex* mutex, texscope_mutex_status* status);
static inline void texscope_mutex_close(texscope_mutex* mutex);

/* ---- Implementation: names that end in an underscore may change ----------------------------- */

/* Programs built with different releases of this header share these two layouts. */
#define TEXSCOPE_MUTEX_MAGIC_ UINT64_C(0x3178746d73786574)
#define TEXSCOPE_OFFER_MAGIC_ UINT64_C(0x3178657473786574)

typedef struct texscope_mutex_shared_ {
  uint64_t magic;
  /* Holder's slot + 1 (8 bits), borrowed, abandoned, a turn counter (22 bits), holder's pid. One
   * word and no inner lock, so that a process at a breakpoint blocks nobody's query. */
  uint64_t state;
  uint64_t key, since;
  uint64_t releases; /* waiters sleep on its low half */
  struct {
    uint64_t pid, awaited_key, waiting_since;
  } slots[TEXSCOPE_MAX_PARTICIPANTS];
} texscope_mutex_shared_;

typedef struct texscope_offer_ {
  uint64_t magic;
  texscope_texture texture;
} texscope_offer_;

static inline texscope_texture texscope_normalised_(const texscope_texture* texture) {
  texscope_texture t = *texture;
  if (t.mips == 0) t.mips = 1;
  if (t.layers == 0) t.layers = 1;
  if (t.plane_count > 4) t.plane_count = 4;
  return t;
}

static inline texscope_mutex_shared_ texscope_fresh_mutex_(uint64_t now) {
  texscope_mutex_shared_ fresh;
  memset(&fresh, 0, sizeof fresh);
  fresh.magic = TEXSCOPE_MUTEX_MAGIC_;
  fresh.since = now;
  return fresh;
}

static inline const char* texscope_describe(texscope_result result) {
  switch (result) {
    case TEXSCOPE_OK:
      return "Success.";
    case TEXSCOPE_TIMEOUT:
      return "The wait timed out. Check the key, and that the other program is not paused.";
    case TEXSCOPE_ABANDONED:
      return "The holder of the keyed mutex died. Recreate the texture and its mutex.";
    case TEXSCOPE_MISUSE:
      return "The keyed mutex was acquired twice, or released without being held.";
    case TEXSCOPE_NOT_FOUND:
      return "Nothing is published under that name. Check that the exporter is running.";
    case TEXSCOPE_NAME_IN_USE:
      return "A running program has published that name. Choose another.";
    case TEXSCOPE_BAD_NAME:
      return "A name is up to 48 letters, digits, dots, dashes and underscores, and its socket's "
             "path at most 103 bytes. Shorten the name, or set TEXSCOPE_RUNTIME_DIR.";
    case TEXSCOPE_DENIED:
      return "The socket or its directory is not private to this user. Run both programs as one "
             "user, or set TEXSCOPE_RUNTIME_DIR to a directory of your own with mode 700.";
    case TEXSCOPE_BAD_DATA:
      return "That is not a Texscope socket or mutex. Check the path.";
    case TEXSCOPE_FULL:
      return "The keyed mutex already has 64 participants. Close one.";
    default:
      return strerror(errno);
  }
}

#define TEXSCOPE_MAX_IMPORTERS_ 128

/* Each system supplies these. */
static inline texscope_result texscope_directory_(char path[TEXSCOPE_MAX_PATH]);
static inline int texscope_is_absolute_(const char* path);
static inline FILE* texscope_create_text_(const char* path);
static inline int texscope_replace_(const char* from, const char* to);
static inline int32_t texscope_pid_(void);
/* Each system calls these, which follow its code. */
static inline texscope_result texscope_finish_offer_(texscope_publication* p,
                                                     texscope_result result, const char* name,
                                                     int listed,
                                                     texscope_publication** publication);
static inline void texscope_trace_(const char* action, const void* mutex, const char* name,
                                   uint64_t value);
static inline texscope_result texscope_trace_guard_(texscope_result result, const char* name,
                                                    const texscope_texture* texture);

#ifdef _WIN32
#define TEXSCOPE_SEPARATOR_ '\\'
#else
#define TEXSCOPE_SEPARATOR_ '/'
#endif

static inline int texscope_valid_name_(const char* name) {
  const size_t length = strlen(name);
  const char* allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";
  return length > 0 && length <= 48 && name[0] != '.' && strspn(name, allowed) == length;
}

/* A name becomes a file in the directory; an absolute path stays as it is. */
static inline texscope_result texscope_path_(char path[TEXSCOPE_MAX_PATH], const char* name,
                                             const char* suffix) {
  size_t used = 0;
  if (texscope_is_absolute_(name)) {
    suffix = "";
  } else {
    if (!texscope_valid_name_(name)) return TEXSCOPE_BAD_NAME;
    const texscope_result result = texscope_directory_(path);
    if (result != TEXSCOPE_OK) return result;
    used = strlen(path);
    path[used++] = TEXSCOPE_SEPARATOR_;
  }
  const size_t room = TEXSCOPE_MAX_PATH - used;
  const size_t length = (size_t)snprintf(path + used, room, "%s%s", name, suffix);
  return length < room ? TEXSCOPE_OK : TEXSCOPE_BAD_NAME;
}

static inline void texscope_print_string_(FILE* file, const char* text) {
  fputc('"', file);
  for (; *text; ++text) {
    const unsigned char c = (unsigned char)*text;
    fprintf(file, c < ' ' || c == '"' || c == '\\' ? "\\u%04x" : "%c", c);
  }
  fputc('"', file);
}

static inline void texscope_print_uuid_(FILE* file, const char* field, const uint8_t* uuid) {
  const uint8_t unset[16] = {0};
  if (memcmp(uuid, unset, sizeof unset) == 0) return;
  fprintf(file, ",\"%s\":\"", field);
  for (int i = 0; i < 16; ++i) fprintf(file, "%02x", uuid[i]);
  fputc('"', file);
}

/* The descriptor that lists a texture in Texscope. `socket` may be null. */
static inline void texscope_print_descriptor_(FILE* file, const texscope_texture* t, int32_t pid,
                                              const char* name, const char* socket,
                                              const char* mutex) {
  fprintf(file,
          "{\"version\":1,\"name\":\"%s\",\"pid\":%d,\"handle\":\"%" PRId64
          "\",\"handleType\":\"vulkan:%u\",\"format\":\"vulkan:%u\",\"width\":%u,\"height\":%u,"
          "\"mips\":%u,\"layers\":%u,\"tiling\":%u,\"flags\":%u,\"layout\":%u,\"offset\":\"%" PRIu64
          "\",\"memoryTypeIndex\":%u,\"dedicated\":%s",
          name, (int)pid, t->handle, t->handle_type, t->format, t->width, t->height, t->mips,
          t->layers, t->tiling, t->flags, t->layout, t->offset, t->memory_type_index,
          t->dedicated ? "true" : "false");
  if (t->io_surface_id) fprintf(file, ",\"ioSurfaceId\":%" PRIu64, t->io_surface_id);
  if (t->usage) fprintf(file, ",\"usage\":%u", t->usage);
  if (t->allocation_size) fprintf(file, ",\"allocationSize\":\"%" PRIu64 "\"", t->allocation_size);
  texscope_print_uuid_(file, "deviceUuid", t->device_uuid);
  texscope_print_uuid_(file, "driverUuid", t->driver_uuid);
  if (t->tiling > 1) fprintf(file, ",\"modifier\":\"%" PRIu64 "\"", t->modifier);
  for (uint32_t i = 0; i < t->plane_count; ++i) {
    fprintf(file, "%s{\"offset\":\"%" PRIu64 "\",\"rowPitch\":\"%" PRIu64 "\"}%s",
            i ? "," : ",\"planes\":[", t->planes[i].offset, t->planes[i].row_pitch,
            i + 1 == t->plane_count ? "]" : "");
  }
  if (t->semaphore_handle_type) {
    fprintf(file, ",\"semaphore\":{\"handleType\":%u,\"type\":\"%s\",\"handle\":\"%" PRId64 "\"}",
            t->semaphore_handle_type, t->semaphore_is_timeline ? "timeline" : "binary",
            t->semaphore);
  }
  if (t->keyed_mutex == TEXSCOPE_NATIVE_MUTEX) fputs(",\"keyedMutex\":{\"kind\":\"native\"}", file);
  if (t->keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX) {
    fputs(",\"keyedMutex\":{\"kind\":\"software\",\"path\":", file);
    texscope_print_string_(file, mutex);
    fputc('}', file);
  }
  if (socket) {
    fputs(",\"socket\":", file);
    texscope_print_string_(file, socket);
  }
  fputs("}\n", file);
}

/* Written under another name first, so that no reader sees half of it. */
static inline texscope_result texscope_list_(char path[TEXSCOPE_MAX_PATH], const char* name,
                                             const texscope_texture* texture, const char* socket,
                                             const char* mutex) {
  char draft[TEXSCOPE_MAX_PATH];
  texscope_result result = texscope_path_(draft, name, ".new");
  if (result == TEXSCOPE_OK) result = texscope_path_(path, name, ".texscope.json");
  if (result != TEXSCOPE_OK) return result;
  FILE* file = texscope_create_text_(draft);
  if (!file) return TEXSCOPE_SYSTEM_ERROR;
  texscope_print_descriptor_(file, texture, texscope_pid_(), name, socket, mutex);
  return fclose(file) == 0 && texscope_replace_(draft, path) ? TEXSCOPE_OK : TEXSCOPE_SYSTEM_ERROR;
}

#ifndef _WIN32

/* ---- Linux and macOS ------------------------------------------------------------------------ */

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

static inline int texscope_is_absolute_(const char* path) { return path[0] == '/'; }
static inline FILE* texscope_create_text_(const char* path) { return fopen(path, "w"); }
static inline int texscope_replace_(const char* from, const char* to) { return !rename(from, to); }

/* The user's private directory, created if need be. */
static inline texscope_result texscope_directory_(char path[TEXSCOPE_MAX_PATH]) {
  const char* chosen = getenv("TEXSCOPE_RUNTIME_DIR");
  const char* session = getenv("XDG_RUNTIME_DIR");
  struct stat info;
  int length;
  if (chosen && *chosen) {
    length = snprintf(path, TEXSCOPE_MAX_PATH, "%s", chosen);
  } else if (session && stat(session, &info) == 0 && info.st_uid == geteuid()) {
    length = snprintf(path, TEXSCOPE_MAX_PATH, "%s/texscope", session);
  } else {
    length = snprintf(path, TEXSCOPE_MAX_PATH, "/tmp/texscope-%u", (unsigned)geteuid());
  }
  if (length >= TEXSCOPE_MAX_PATH) return TEXSCOPE_BAD_NAME;
  if (mkdir(path, 0700) != 0 && errno != EEXIST) return TEXSCOPE_SYSTEM_ERROR;
  if (lstat(path, &info) != 0) return TEXSCOPE_SYSTEM_ERROR;
  const int is_private = S_ISDIR(info.st_mode) && info.st_uid == geteuid() && !(info.st_mode & 077);
  return is_private ? TEXSCOPE_OK : TEXSCOPE_DENIED;
}

#ifdef __linux__
/* Locks that belong to an open file and not to a process; named only under _GNU_SOURCE. */
#define TEXSCOPE_GET_LOCK_ 36
#define TEXSCOPE_SET_LOCK_ 37
#else
/* F_OFD_GETLK and F_OFD_SETLK, which older macOS SDKs keep private. */
#define TEXSCOPE_GET_LOCK_ 92
#define TEXSCOPE_SET_LOCK_ 90
#endif

/* A participant locks one byte of the file, and the system unlocks it however the process ends. */
static inline int texscope_lock_slot_(int64_t file, uint32_t slot, int command) {
  struct flock lock;
  memset(&lock, 0, sizeof lock);
  lock.l_type = F_WRLCK;
  lock.l_start = slot;
  lock.l_len = 1;
  return fcntl((int)file, command, &lock) == 0 ? lock.l_type : -1;
}

static inline int texscope_claim_slot_(int64_t file, uint32_t slot) {
  return texscope_lock_slot_(file, slot, TEXSCOPE_SET_LOCK_) != -1;
}

static inline int texscope_slot_held_by_another_(int64_t file, uint32_t slot) {
  return texscope_lock_slot_(file, slot, TEXSCOPE_GET_LOCK_) != F_UNLCK;
}

static inline texscope_result texscope_create_mutex_(const char* path) {
  const texscope_mutex_shared_ fresh = texscope_fresh_mutex_(texscope_wall_ms_());
  unlink(path);
  const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  const int written = fd >= 0 && write(fd, &fresh, sizeof fresh) == (ssize_t)sizeof fresh;
  texscope_close_fd_(fd);
  return written ? TEXSCOPE_OK : TEXSCOPE_SYSTEM_ERROR;
}

static inline texscope_result texscope_map_mutex_(const char* path, texscope_mutex* mutex) {
  const size_t size = sizeof(texscope_mutex_shared_);
  struct stat info;
  if (stat(path, &info) != 0) return texscope_from_errno_();
  if (!S_ISREG(info.st_mode) || (size_t)info.st_size != size) return TEXSCOPE_BAD_DATA;
  if (info.st_uid != geteuid()) return TEXSCOPE_DENIED;
  const int fd = open(path, O_RDWR | O_CLOEXEC);
  if (fd < 0) return texscope_from_errno_();
  void* memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (memory == MAP_FAILED) {
    texscope_close_fd_(fd);
    return TEXSCOPE_SYSTEM_ERROR;
  }
  mutex->shared = (texscope_mutex_shared_*)memory;
  mutex->file = fd;
  return TEXSCOPE_OK;
}

static inline void texscope_unmap_mutex_(texscope_mutex* mutex) {
  munmap(mutex->shared, sizeof *mutex->shared);
  texscope_close_fd_(mutex->file);
}

#ifdef __linux__
#define TEXSCOPE_STREAM_ (SOCK_STREAM | SOCK_CLOEXEC)
#define TEXSCOPE_RECEIVE_FLAGS_ MSG_CMSG_CLOEXEC

static inline int texscope_accept_(int listener) {
  return (int)syscall(SYS_accept4, listener, NULL, NULL, SOCK_CLOEXEC);
}

static inline int texscope_peer_is_same_user_(int fd, int32_t* pid) {
  uint32_t peer[3]; /* struct ucred: pid, uid, gid */
  socklen_t size = sizeof peer;
  if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, peer, &size) != 0) return 0;
  *pid = (int32_t)peer[0];
  return peer[1] == geteuid();
}
#else
#define TEXSCOPE_STREAM_ SOCK_STREAM
#define TEXSCOPE_RECEIVE_FLAGS_ 0

static inline int texscope_accept_(int listener) {
  const int fd = accept(listener, NULL, NULL);
  if (fd >= 0) fcntl(fd, F_SETFD, FD_CLOEXEC);
  return fd;
}

static inline int texscope_peer_is_same_user_(int fd, int32_t* pid) {
  uid_t user;
  gid_t group;
  socklen_t size = sizeof *pid;
  return getpeereid(fd, &user, &group) == 0 && user == geteuid() &&
         getsockopt(fd, SOL_LOCAL, LOCAL_PEERPID, pid, &size) == 0;
}
#endif

/* Binds a new socket to `path`, or connects it there. */
static inline texscope_result texscope_socket_(const char* path, int bound, uint32_t timeout_ms,
                                               int* fd) {
  struct sockaddr_un address;
  memset(&address, 0, sizeof address);
  address.sun_family = AF_UNIX;
  if (strlen(path) > 103) return TEXSCOPE_BAD_NAME;
  memcpy(address.sun_path, path, strlen(path));
  *fd = socket(AF_UNIX, TEXSCOPE_STREAM_, 0);
  if (*fd < 0) return TEXSCOPE_SYSTEM_ERROR;
  fcntl(*fd, F_SETFD, FD_CLOEXEC);
  if (timeout_ms != TEXSCOPE_INFINITE) {
    struct timeval limit;
    limit.tv_sec = timeout_ms / 1000;
    limit.tv_usec = (suseconds_t)(timeout_ms % 1000 * 1000 + 1); /* zero would mean no limit */
    setsockopt(*fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    setsockopt(*fd, SOL_SOCKET, SO_RCVTIMEO, &limit, sizeof limit);
  }
  const struct sockaddr* target = (const struct sockaddr*)&address;
  if ((bound ? bind(*fd, target, sizeof address) : connect(*fd, target, sizeof address)) == 0) {
    return TEXSCOPE_OK;
  }
  texscope_close_fd_(*fd);
  *fd = -1;
  return texscope_from_errno_();
}

/* Metal's handles are pointers, from MTLBUFFER's bit upwards. */
static inline int texscope_has_fd_(const texscope_texture* t) { return t->handle_type < 0x10000; }

static inline size_t texscope_fd_count_(const texscope_texture* t) {
  return texscope_has_fd_(t) ? (t->semaphore_handle_type ? 2 : 1) : 0;
}

/* A message is one texscope_offer_, with the memory's fd and perhaps the semaphore's attached. */
typedef struct texscope_message_ {
  struct msghdr header;
  struct iovec body;
  uint64_t control[8];
} texscope_message_;

static inline void texscope_frame_(texscope_message_* message, texscope_offer_* offer) {
  memset(message, 0, sizeof *message);
  message->body.iov_base = offer;
  message->body.iov_len = sizeof *offer;
  message->header.msg_iov = &message->body;
  message->header.msg_iovlen = 1;
  message->header.msg_control = message->control;
  message->header.msg_controllen = sizeof message->control;
}

static inline int texscope_send_(int fd, texscope_offer_* offer) {
  const int fds[2] = {(int)offer->texture.handle, (int)offer->texture.semaphore};
  const size_t size = sizeof(int) * texscope_fd_count_(&offer->texture);
  texscope_message_ message;
  texscope_frame_(&message, offer);
  message.header.msg_controllen = CMSG_SPACE(size);
  struct cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  rights->cmsg_len = CMSG_LEN(size);
  memcpy(CMSG_DATA(rights), fds, size);
  if (size == 0) {
    message.header.msg_control = NULL;
    message.header.msg_controllen = 0;
  }
  return sendmsg(fd, &message.header, MSG_NOSIGNAL | MSG_DONTWAIT) == (ssize_t)sizeof *offer;
}

static inline texscope_result texscope_receive_(int fd, texscope_texture* texture) {
  texscope_offer_ offer;
  texscope_message_ message;
  texscope_frame_(&message, &offer);
  ssize_t received;
  do {
    received = recvmsg(fd, &message.header, MSG_WAITALL | TEXSCOPE_RECEIVE_FLAGS_);
  } while (received < 0 && errno == EINTR);
  if (received <= 0) return received == 0 ? TEXSCOPE_NOT_FOUND : texscope_from_errno_();

  int fds[sizeof message.control / (sizeof(int))];
  size_t count = 0;
  const struct cmsghdr* rights = CMSG_FIRSTHDR(&message.header);
  if (rights && rights->cmsg_level == SOL_SOCKET && rights->cmsg_type == SCM_RIGHTS) {
    count = (rights->cmsg_len - CMSG_LEN(0)) / sizeof(int);
    memcpy(fds, CMSG_DATA(rights), count * sizeof(int));
  }
  if (received != (ssize_t)sizeof offer || offer.magic != TEXSCOPE_OFFER_MAGIC_ ||
      count != texscope_fd_count_(&offer.texture)) {
    while (count > 0) texscope_close_fd_(fds[--count]);
    return TEXSCOPE_BAD_DATA;
  }
  *texture = texscope_normalised_(&offer.texture);
  texture->handle = count > 0 ? fds[0] : -1;
  texture->semaphore = count == 2 ? fds[1] : -1;
  return TEXSCOPE_OK;
}

struct texscope_publication {
  texscope_offer_ offer;
  char socket_path[TEXSCOPE_MAX_PATH], mutex_path[TEXSCOPE_MAX_PATH], list_path[TEXSCOPE_MAX_PATH];
  int listener, stop[2], serving;
  pthread_t thread;
  uint64_t importer_pids[TEXSCOPE_MAX_IMPORTERS_]; /* 0 is a free place */
};

static inline void* texscope_serve_(void* argument) {
  texscope_publication* p = (texscope_publication*)argument;
  struct pollfd watched[2 + TEXSCOPE_MAX_IMPORTERS_];
  struct pollfd* importers = watched + 2;
  for (int i = 0; i < 2 + TEXSCOPE_MAX_IMPORTERS_; ++i) {
    watched[i].fd = i == 0 ? p->stop[0] : i == 1 ? p->listener : -1;
    watched[i].events = POLLIN;
  }
  for (;;) {
    if (poll(watched, 2 + TEXSCOPE_MAX_IMPORTERS_, -1) < 0) {
      if (errno == EINTR) continue;
      break;
    }
    if (watched[0].revents) break;
    int vacant = -1;
    for (int i = TEXSCOPE_MAX_IMPORTERS_ - 1; i >= 0; --i) {
      /* An importer sends nothing, so any event means that it has gone. */
      if (importers[i].revents) {
        close(importers[i].fd);
        importers[i].fd = -1;
        texscope_store_(&p->importer_pids[i], 0);
      }
      if (importers[i].fd < 0) vacant = i;
    }
    if (!watched[1].revents) continue;
    int32_t pid = 0;
    const int fd = texscope_accept_(p->listener);
    if (fd < 0) usleep(20000); /* probably out of fds, which leaves the listener ready */
    if (fd >= 0 && texscope_peer_is_same_user_(fd, &pid) && texscope_send_(fd, &p->offer) &&
        vacant >= 0) {
      importers[vacant].fd = fd;
      texscope_store_(&p->importer_pids[vacant], (uint64_t)pid);
    } else {
      texscope_close_fd_(fd);
    }
  }
  for (int i = 0; i < TEXSCOPE_MAX_IMPORTERS_; ++i) texscope_close_fd_(importers[i].fd);
  return NULL;
}

static inline texscope_result texscope_listen_(texscope_publication* p) {
  int probe = -1;
  const texscope_result found = texscope_socket_(p->socket_path, 0, 0, &probe);
  texscope_close_fd_(probe);
  if (found == TEXSCOPE_OK || found == TEXSCOPE_TIMEOUT) return TEXSCOPE_NAME_IN_USE;
  if (found != TEXSCOPE_NOT_FOUND) return found;
  unlink(p->socket_path);
  const texscope_result bound = texscope_socket_(p->socket_path, 1, 0, &p->listener);
  if (bound != TEXSCOPE_OK) return bound;
  const int ready = chmod(p->socket_path, 0600) == 0 && listen(p->listener, 64) == 0 &&
                    socketpair(AF_UNIX, TEXSCOPE_STREAM_, 0, p->stop) == 0;
  return ready ? TEXSCOPE_OK : TEXSCOPE_SYSTEM_ERROR;
}

static inline texscope_result texscope_start_serving_(texscope_publication* p) {
  /* The thread must not take the program's signals. */
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  errno = pthread_create(&p->thread, NULL, texscope_serve_, p);
  p->serving = errno == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return p->serving ? TEXSCOPE_OK : TEXSCOPE_SYSTEM_ERROR;
}

/* texscope_publish, with the choice not to write the descriptor file. */
static inline texscope_result texscope_offer_texture_(const char* name,
                                                      const texscope_texture* texture, int listed,
                                                      texscope_publication** publication) {
  *publication = NULL;
  if (!texscope_valid_name_(name)) return TEXSCOPE_BAD_NAME;
  texscope_publication* p = (texscope_publication*)calloc(1, sizeof *p);
  if (!p) return TEXSCOPE_SYSTEM_ERROR;
  p->listener = p->stop[0] = p->stop[1] = -1;
  p->offer.magic = TEXSCOPE_OFFER_MAGIC_;
  texscope_texture* t = &p->offer.texture;
  *t = texscope_normalised_(texture);
  if (texscope_has_fd_(t)) t->handle = fcntl((int)t->handle, F_DUPFD_CLOEXEC, 0);
  t->semaphore = t->semaphore_handle_type ? fcntl((int)t->semaphore, F_DUPFD_CLOEXEC, 0) : -1;

  const int copied = t->handle >= 0 && (t->semaphore >= 0 || !t->semaphore_handle_type);
  texscope_result result =
      copied ? texscope_path_(p->socket_path, name, ".sock") : TEXSCOPE_SYSTEM_ERROR;
  if (result == TEXSCOPE_OK) result = texscope_listen_(p);
  return texscope_finish_offer_(p, result, name, listed, publication);
}

static inline uint32_t texscope_importers(texscope_publication* publication, int32_t* pids,
                                          uint32_t capacity) {
  uint32_t count = 0;
  for (int i = 0; i < TEXSCOPE_MAX_IMPORTERS_ && count < capacity; ++i) {
    const uint64_t pid = texscope_load_(&publication->importer_pids[i]);
    if (pid) pids[count++] = (int32_t)pid;
  }
  return count;
}

static inline void texscope_unpublish(texscope_publication* p) {
  if (!p) return;
  const int saved = errno;
  if (p->list_path[0]) unlink(p->list_path);
  if (p->mutex_path[0]) unlink(p->mutex_path);
  if (p->listener >= 0) unlink(p->socket_path);
  if (p->serving) {
    shutdown(p->stop[1], SHUT_WR);
    pthread_join(p->thread, NULL);
  }
  const texscope_texture* t = &p->offer.texture;
  const int64_t fds[] = {p->listener, p->stop[0], p->stop[1], texscope_has_fd_(t) ? t->handle : -1,
                         t->semaphore};
  for (size_t i = 0; i < sizeof fds / sizeof *fds; ++i) texscope_close_fd_(fds[i]);
  free(p);
  errno = saved;
}

static inline texscope_result texscope_open(const char* name, uint32_t timeout_ms,
                                            texscope_texture* texture,
                                            texscope_connection* connection) {
  char path[TEXSCOPE_MAX_PATH];
  int fd = -1;
  memset(texture, 0, sizeof *texture);
  connection->link = -1;
  connection->exporter_pid = 0;
  texscope_result result = texscope_path_(path, name, ".sock");
  if (result == TEXSCOPE_OK) result = texscope_socket_(path, 0, timeout_ms, &fd);
  if (result != TEXSCOPE_OK) return result;
  result = texscope_peer_is_same_user_(fd, &connection->exporter_pid)
               ? texscope_receive_(fd, texture)
               : TEXSCOPE_DENIED;
  if (result == TEXSCOPE_OK) {
    connection->link = fd;
  } else {
    texscope_close_fd_(fd);
  }
  return texscope_trace_guard_(result, name, texture);
}

static inline int texscope_exporter_alive(const texscope_connection* connection) {
  struct pollfd link = {(int)connection->link, POLLIN, 0};
  return connection->link >= 0 && poll(&link, 1, 0) <= 0;
}

static inline void texscope_close(texscope_connection* connection) {
  texscope_close_fd_(connection->link);
  connection->link = -1;
}

#else

/* ---- Windows -------------------------------------------------------------------------------- */

/* Its min and max macros would break the includer's std::min and std::max. */
#if defined(__cplusplus) && !defined(NOMINMAX)
#define NOMINMAX
#include <windows.h>
#undef NOMINMAX
#else
#include <windows.h>
#endif

static inline HANDLE texscope_handle_(int64_t value) { return (HANDLE)(intptr_t)value; }

static inline uint64_t texscope_load_(const uint64_t* word) {
  return (uint64_t)InterlockedCompareExchange64((volatile LONG64*)(uintptr_t)word, 0, 0);
}

static inline void texscope_store_(uint64_t* word, uint64_t value) {
  InterlockedExchange64((volatile LONG64*)word, (LONG64)value);
}

static inline int texscope_swap_(uint64_t* word, uint64_t from, uint64_t to) {
  return (uint64_t)InterlockedCompareExchange64((volatile LONG64*)word, (LONG64)to, (LONG64)from) ==
         from;
}

static inline uint64_t texscope_wall_ms_(void) {
  FILETIME now; /* in 100 ns since 1601 */
  GetSystemTimeAsFileTime(&now);
  return ((uint64_t)now.dwHighDateTime << 32 | now.dwLowDateTime) / 10000 -
         UINT64_C(11644473600000);
}

static inline uint64_t texscope_steady_ms_(void) {
  LARGE_INTEGER now, rate;
  QueryPerformanceCounter(&now);
  QueryPerformanceFrequency(&rate);
  return (uint64_t)(now.QuadPart / (rate.QuadPart / 1000));
}

static inline int32_t texscope_pid_(void) { return (int32_t)GetCurrentProcessId(); }

/* No wait on an address crosses processes, and Sleep(1) can take a whole frame. */
static inline void texscope_sleep_(texscope_mutex_shared_* shared, uint64_t seen, uint64_t ms) {
  if (ms == 0 || texscope_load_(&shared->releases) != seen) return;
  const DWORD high_resolution = 2;
  HANDLE timer = CreateWaitableTimerExW(NULL, NULL, high_resolution, TIMER_ALL_ACCESS);
  LARGE_INTEGER half_a_millisecond;
  half_a_millisecond.QuadPart = -5000;
  if (timer && SetWaitableTimer(timer, &half_a_millisecond, 0, NULL, NULL, FALSE)) {
    WaitForSingleObject(timer, (DWORD)ms);
  } else {
    Sleep(1);
  }
  if (timer) CloseHandle(timer);
}

static inline void texscope_wake_(texscope_mutex_shared_* shared) {
  InterlockedIncrement64((volatile LONG64*)&shared->releases);
}

static inline texscope_result texscope_from_last_error_(void) {
  const DWORD code = GetLastError();
  if (code == ERROR_FILE_NOT_FOUND || code == ERROR_PATH_NOT_FOUND) return TEXSCOPE_NOT_FOUND;
  if (code == ERROR_ACCESS_DENIED) return TEXSCOPE_DENIED;
  if (code == ERROR_FILE_EXISTS) return TEXSCOPE_NAME_IN_USE;
  errno = code == ERROR_INVALID_HANDLE ? EBADF : code == ERROR_DISK_FULL ? ENOSPC : EIO;
  return TEXSCOPE_SYSTEM_ERROR;
}

/* Paths are UTF-8. One that does not convert becomes empty, which nothing opens. */
static inline const wchar_t* texscope_wide_(wchar_t wide[TEXSCOPE_MAX_PATH], const char* path) {
  if (!MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, TEXSCOPE_MAX_PATH)) wide[0] = 0;
  return wide;
}

/* A network path is left out: opening one would log the user in to another machine. */
static inline int texscope_is_absolute_(const char* path) { return path[0] != 0 && path[1] == ':'; }

static inline FILE* texscope_create_text_(const char* path) {
  wchar_t wide[TEXSCOPE_MAX_PATH];
  return _wfopen(texscope_wide_(wide, path), L"wb");
}

static inline int texscope_replace_(const char* from, const char* to) {
  wchar_t source[TEXSCOPE_MAX_PATH], target[TEXSCOPE_MAX_PATH];
  return MoveFileExW(texscope_wide_(source, from), texscope_wide_(target, to),
                     MOVEFILE_REPLACE_EXISTING);
}

/* A deleted file can keep its name while others have it open, so it is moved aside first. */
static inline void texscope_remove_(const char* path) {
  char aside[TEXSCOPE_MAX_PATH + 32];
  wchar_t wide[TEXSCOPE_MAX_PATH];
  LARGE_INTEGER now;
  QueryPerformanceCounter(&now);
  snprintf(aside, sizeof aside, "%s.%" PRIx64 "~", path, (uint64_t)now.QuadPart);
  DeleteFileW(texscope_wide_(wide, texscope_replace_(path, aside) ? aside : path));
}

/* It takes its permissions from the user's profile, which is private. */
static inline texscope_result texscope_directory_(char path[TEXSCOPE_MAX_PATH]) {
  wchar_t given[TEXSCOPE_MAX_PATH], full[TEXSCOPE_MAX_PATH];
  const DWORD room = TEXSCOPE_MAX_PATH - 16;
  path[0] = 0;
  DWORD length = GetEnvironmentVariableW(L"TEXSCOPE_RUNTIME_DIR", given, room);
  if (length == 0) {
    length = GetEnvironmentVariableW(L"LOCALAPPDATA", given, room);
    if (length == 0) return TEXSCOPE_DENIED;
    if (length < room) memcpy(given + length, L"\\Texscope", sizeof L"\\Texscope");
  }
  if (length >= room || GetFullPathNameW(given, room, full, NULL) - 1 >= room - 1 ||
      !WideCharToMultiByte(CP_UTF8, 0, full, -1, path, (int)room, NULL, NULL)) {
    return TEXSCOPE_BAD_NAME;
  }
  if (!texscope_is_absolute_(path)) return TEXSCOPE_DENIED;
  if (CreateDirectoryW(full, NULL) || GetLastError() == ERROR_ALREADY_EXISTS) return TEXSCOPE_OK;
  errno = ENOENT;
  return GetLastError() == ERROR_ACCESS_DENIED ? TEXSCOPE_DENIED : TEXSCOPE_SYSTEM_ERROR;
}

/* Opens a file of exactly `size` bytes, or creates it from `contents`. */
static inline texscope_result texscope_file_(const char* path, const void* contents, DWORD size,
                                             int64_t* file) {
  wchar_t wide[TEXSCOPE_MAX_PATH];
  HANDLE opened =
      CreateFileW(texscope_wide_(wide, path), GENERIC_READ | GENERIC_WRITE,
                  FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                  contents ? CREATE_NEW : OPEN_EXISTING, FILE_ATTRIBUTE_TEMPORARY, NULL);
  *file = -1;
  if (opened == INVALID_HANDLE_VALUE) return texscope_from_last_error_();
  DWORD written;
  texscope_result result = TEXSCOPE_OK;
  if (contents && !WriteFile(opened, contents, size, &written, NULL)) {
    result = texscope_from_last_error_();
  } else if (GetFileType(opened) != FILE_TYPE_DISK || GetFileSize(opened, NULL) != size) {
    result = TEXSCOPE_BAD_DATA;
  }
  if (result == TEXSCOPE_OK) {
    *file = (intptr_t)opened;
  } else {
    CloseHandle(opened);
  }
  return result;
}

static inline OVERLAPPED texscope_at_(size_t offset) {
  OVERLAPPED place;
  memset(&place, 0, sizeof place);
  place.Offset = (DWORD)offset;
  return place;
}

/* Locks here forbid reading, so they lie far past the end of the file. */
#define TEXSCOPE_LOCK_OFFSET_ 0x40000000u

/* The system unlocks a slot however the process ends. */
static inline int texscope_claim_slot_(int64_t file, uint32_t slot) {
  OVERLAPPED place = texscope_at_(TEXSCOPE_LOCK_OFFSET_ + slot);
  return LockFileEx(texscope_handle_(file), LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0,
                    1, 0, &place);
}

static inline int texscope_slot_held_by_another_(int64_t file, uint32_t slot) {
  OVERLAPPED place = texscope_at_(TEXSCOPE_LOCK_OFFSET_ + slot);
  if (!LockFileEx(texscope_handle_(file), LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &place)) return 1;
  UnlockFileEx(texscope_handle_(file), 0, 1, 0, &place);
  return 0;
}

static inline texscope_result texscope_create_mutex_(const char* path) {
  const texscope_mutex_shared_ fresh = texscope_fresh_mutex_(texscope_wall_ms_());
  int64_t file;
  texscope_remove_(path);
  const texscope_result result = texscope_file_(path, &fresh, sizeof fresh, &file);
  if (result == TEXSCOPE_OK) CloseHandle(texscope_handle_(file));
  return result;
}

static inline texscope_result texscope_map_mutex_(const char* path, texscope_mutex* mutex) {
  texscope_result result = texscope_file_(path, NULL, sizeof *mutex->shared, &mutex->file);
  if (result != TEXSCOPE_OK) return result;
  HANDLE file = texscope_handle_(mutex->file);
  HANDLE mapping = CreateFileMappingW(file, NULL, PAGE_READWRITE, 0, 0, NULL);
  if (mapping) {
    mutex->shared = (texscope_mutex_shared_*)MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, 0);
  }
  if (!mutex->shared) {
    result = texscope_from_last_error_();
    CloseHandle(file);
  }
  if (mapping) CloseHandle(mapping);
  return result;
}

static inline void texscope_unmap_mutex_(texscope_mutex* mutex) {
  UnmapViewOfFile(mutex->shared);
  CloseHandle(texscope_handle_(mutex->file));
}

/* A KMT handle is a global number, which nobody copies or closes. */
static inline int texscope_memory_is_nt_(const texscope_texture* t) {
  return t->handle_type != 0x4 && t->handle_type != 0x10;
}

static inline int texscope_semaphore_is_nt_(const texscope_texture* t) {
  return t->semaphore_handle_type != 0 && t->semaphore_handle_type != 0x4;
}

static inline void texscope_close_handles_(const texscope_texture* t) {
  if (texscope_memory_is_nt_(t)) CloseHandle(texscope_handle_(t->handle));
  if (texscope_semaphore_is_nt_(t)) CloseHandle(texscope_handle_(t->semaphore));
}

static inline int texscope_copy_handle_(HANDLE owner, int64_t* handle) {
  HANDLE copy;
  if (!DuplicateHandle(owner, texscope_handle_(*handle), GetCurrentProcess(), &copy, 0, FALSE,
                       DUPLICATE_SAME_ACCESS)) {
    return 0;
  }
  *handle = (intptr_t)copy;
  return 1;
}

/* Replaces the NT handles of `t`, which are valid in `owner`, with copies in this process. */
static inline texscope_result texscope_copy_handles_(HANDLE owner, texscope_texture* t) {
  if (texscope_memory_is_nt_(t) && !texscope_copy_handle_(owner, &t->handle)) {
    return texscope_from_last_error_();
  }
  if (!texscope_semaphore_is_nt_(t) || texscope_copy_handle_(owner, &t->semaphore)) {
    return TEXSCOPE_OK;
  }
  const texscope_result result = texscope_from_last_error_();
  if (texscope_memory_is_nt_(t)) CloseHandle(texscope_handle_(t->handle));
  return result;
}

/* The "socket" is a file that holds the offer, and an importer duplicates the handles itself, so an
 * exporter at a breakpoint can still be opened. Everyone present locks a slot of that file. */

#define TEXSCOPE_EXPORTER_SLOT_ TEXSCOPE_MAX_IMPORTERS_

typedef struct texscope_notice_ {
  texscope_offer_ offer;
  int32_t pids[TEXSCOPE_MAX_IMPORTERS_ + 1]; /* by slot */
} texscope_notice_;

static inline int texscope_read_notice_(int64_t file, texscope_notice_* notice) {
  OVERLAPPED start = texscope_at_(0);
  DWORD size;
  return ReadFile(texscope_handle_(file), notice, sizeof *notice, &size, &start) &&
         size == sizeof *notice && notice->offer.magic == TEXSCOPE_OFFER_MAGIC_;
}

struct texscope_publication {
  texscope_offer_ offer;
  char socket_path[TEXSCOPE_MAX_PATH], mutex_path[TEXSCOPE_MAX_PATH], list_path[TEXSCOPE_MAX_PATH];
  int64_t file;
};

static inline texscope_result texscope_post_notice_(texscope_publication* p) {
  texscope_notice_ notice;
  int64_t earlier;
  if (texscope_file_(p->socket_path, NULL, sizeof notice, &earlier) == TEXSCOPE_OK) {
    const int live = texscope_slot_held_by_another_(earlier, TEXSCOPE_EXPORTER_SLOT_);
    CloseHandle(texscope_handle_(earlier));
    if (live) return TEXSCOPE_NAME_IN_USE;
  }
  texscope_remove_(p->socket_path);
  memset(&notice, 0, sizeof notice);
  notice.offer = p->offer;
  notice.pids[TEXSCOPE_EXPORTER_SLOT_] = texscope_pid_();
  const texscope_result result = texscope_file_(p->socket_path, &notice, sizeof notice, &p->file);
  if (result != TEXSCOPE_OK) return result;
  /* An early importer holds the slot for a moment, to see whether anyone else does. */
  for (int tries = 0; tries < 100; ++tries, Sleep(1)) {
    if (texscope_claim_slot_(p->file, TEXSCOPE_EXPORTER_SLOT_)) return TEXSCOPE_OK;
  }
  return TEXSCOPE_NAME_IN_USE;
}

/* texscope_publish, with the choice not to write the descriptor file. */
static inline texscope_result texscope_offer_texture_(const char* name,
                                                      const texscope_texture* texture, int listed,
                                                      texscope_publication** publication) {
  texscope_texture t = texscope_normalised_(texture);
  *publication = NULL;
  if (!texscope_valid_name_(name)) return TEXSCOPE_BAD_NAME;
  texscope_result result = texscope_copy_handles_(GetCurrentProcess(), &t);
  if (result != TEXSCOPE_OK) return result;
  texscope_publication* p = (texscope_publication*)calloc(1, sizeof *p);
  if (!p) {
    texscope_close_handles_(&t);
    return TEXSCOPE_SYSTEM_ERROR;
  }
  p->file = -1;
  p->offer.magic = TEXSCOPE_OFFER_MAGIC_;
  p->offer.texture = t;
  result = texscope_path_(p->socket_path, name, ".sock");
  if (result == TEXSCOPE_OK) result = texscope_post_notice_(p);
  return texscope_finish_offer_(p, result, name, listed, publication);
}

static inline uint32_t texscope_importers(texscope_publication* publication, int32_t* pids,
                                          uint32_t capacity) {
  texscope_notice_ notice;
  uint32_t count = 0;
  if (!texscope_read_notice_(publication->file, &notice)) return 0;
  for (uint32_t slot = 0; slot < TEXSCOPE_MAX_IMPORTERS_ && count < capacity; ++slot) {
    if (notice.pids[slot] && texscope_slot_held_by_another_(publication->file, slot)) {
      pids[count++] = notice.pids[slot];
    }
  }
  return count;
}

static inline void texscope_unpublish(texscope_publication* p) {
  if (!p) return;
  if (p->list_path[0]) texscope_remove_(p->list_path);
  if (p->mutex_path[0]) texscope_remove_(p->mutex_path);
  if (p->file != -1) {
    texscope_remove_(p->socket_path);
    CloseHandle(texscope_handle_(p->file));
  }
  texscope_close_handles_(&p->offer.texture);
  free(p);
}

static inline texscope_result texscope_accept_notice_(texscope_connection* connection,
                                                      texscope_texture* texture) {
  texscope_notice_ notice;
  if (!texscope_exporter_alive(connection)) return TEXSCOPE_NOT_FOUND;
  if (!texscope_read_notice_(connection->link, &notice)) return TEXSCOPE_BAD_DATA;
  texscope_texture t = texscope_normalised_(&notice.offer.texture);
  connection->exporter_pid = notice.pids[TEXSCOPE_EXPORTER_SLOT_];
  if (texscope_memory_is_nt_(&t) || texscope_semaphore_is_nt_(&t)) {
    HANDLE exporter = OpenProcess(PROCESS_DUP_HANDLE, FALSE, (DWORD)connection->exporter_pid);
    const texscope_result result =
        exporter ? texscope_copy_handles_(exporter, &t) : texscope_from_last_error_();
    if (exporter) CloseHandle(exporter);
    /* Had it withdrawn the offer meanwhile, those numbers could have been other objects. */
    if (!texscope_exporter_alive(connection)) {
      if (result == TEXSCOPE_OK) texscope_close_handles_(&t);
      return TEXSCOPE_NOT_FOUND;
    }
    if (result != TEXSCOPE_OK) return result;
  }
  for (uint32_t slot = 0; slot < TEXSCOPE_MAX_IMPORTERS_; ++slot) {
    if (!texscope_claim_slot_(connection->link, slot)) continue;
    const int32_t pid = texscope_pid_();
    OVERLAPPED place = texscope_at_(sizeof notice.offer + slot * sizeof pid);
    DWORD written;
    WriteFile(texscope_handle_(connection->link), &pid, sizeof pid, &written, &place);
    break;
  }
  *texture = t;
  return TEXSCOPE_OK;
}

static inline texscope_result texscope_open(const char* name, uint32_t timeout_ms,
                                            texscope_texture* texture,
                                            texscope_connection* connection) {
  char path[TEXSCOPE_MAX_PATH];
  (void)timeout_ms; /* nothing waits for the exporter */
  memset(texture, 0, sizeof *texture);
  connection->link = -1;
  connection->exporter_pid = 0;
  texscope_result result = texscope_path_(path, name, ".sock");
  if (result == TEXSCOPE_OK) {
    result = texscope_file_(path, NULL, sizeof(texscope_notice_), &connection->link);
  }
  if (result == TEXSCOPE_OK) result = texscope_accept_notice_(connection, texture);
  if (result != TEXSCOPE_OK) texscope_close(connection);
  return texscope_trace_guard_(result, name, texture);
}

static inline int texscope_exporter_alive(const texscope_connection* connection) {
  return connection->link != -1 &&
         texscope_slot_held_by_another_(connection->link, TEXSCOPE_EXPORTER_SLOT_);
}

static inline void texscope_close(texscope_connection* connection) {
  if (connection->link != -1) CloseHandle(texscope_handle_(connection->link));
  connection->link = -1;
}

#endif

/* ---- Every system --------------------------------------------------------------------------- */

/* Under a Texscope trace, its library hears of each turn of the mutex. */
#ifdef __linux__
#ifdef __cplusplus
extern "C"
#endif
    __attribute__((weak, visibility("default"))) void
    texscope_trace_v1(const char* action, const void* mutex, const char* name, uint64_t value);
#endif

static inline void texscope_trace_(const char* action, const void* mutex, const char* name,
                                   uint64_t value) {
  typedef void (*listener)(const char*, const void*, const char*, uint64_t);
#if defined(_WIN32)
  const HMODULE tracer = GetModuleHandleW(L"texscope_trace.dll");
  const listener hear =
      tracer ? (listener)(void (*)(void))GetProcAddress(tracer, "texscope_trace_v1") : NULL;
#elif defined(__linux__)
  const listener hear = texscope_trace_v1;
#else
  const listener hear = NULL;
#endif
  if (hear) hear(action, mutex, name, value);
}

static inline texscope_result texscope_trace_guard_(texscope_result result, const char* name,
                                                    const texscope_texture* texture) {
  if (result == TEXSCOPE_OK && texture->keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX) {
    texscope_trace_("guard", NULL, name, (uint64_t)texture->handle);
  }
  return result;
}

/* The steps of publishing that follow once the name is claimed, as `result` says. */
static inline texscope_result texscope_finish_offer_(texscope_publication* p,
                                                     texscope_result result, const char* name,
                                                     int listed,
                                                     texscope_publication** publication) {
  const texscope_texture* t = &p->offer.texture;
  if (result == TEXSCOPE_OK && t->keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX) {
    result = texscope_path_(p->mutex_path, name, ".mutex");
    if (result == TEXSCOPE_OK) result = texscope_create_mutex_(p->mutex_path);
    texscope_trace_guard_(result, name, t);
  }
#ifndef _WIN32
  if (result == TEXSCOPE_OK) result = texscope_start_serving_(p);
#endif
  if (result == TEXSCOPE_OK && listed) {
    result = texscope_list_(p->list_path, name, t, p->socket_path, p->mutex_path);
  }
  if (result == TEXSCOPE_OK) {
    *publication = p;
  } else {
    texscope_unpublish(p);
  }
  return result;
}

static inline texscope_result texscope_publish(const char* name, const texscope_texture* texture,
                                               texscope_publication** publication) {
  return texscope_offer_texture_(name, texture, 1, publication);
}

#define TEXSCOPE_HOLDER_ UINT64_C(0xff)
#define TEXSCOPE_BORROWED_ UINT64_C(0x100)
#define TEXSCOPE_DEAD_ UINT64_C(0x200)
#define TEXSCOPE_ONE_TURN_ UINT64_C(0x400)
#define TEXSCOPE_TURNS_ UINT64_C(0xfffffc00)
/* How soon a waiter notices that the holder has died. */
#define TEXSCOPE_LIVENESS_MS_ 20

/* The state of a free mutex, one turn after `state`. */
static inline uint64_t texscope_next_turn_(uint64_t state) {
  return (state + TEXSCOPE_ONE_TURN_) & TEXSCOPE_TURNS_;
}

static inline void texscope_bury_holder_(texscope_mutex_shared_* shared, uint64_t state) {
  const uint64_t after = state & TEXSCOPE_BORROWED_ ? texscope_next_turn_(state)
                                                    : (state & ~TEXSCOPE_HOLDER_) | TEXSCOPE_DEAD_;
  if (!texscope_swap_(&shared->state, state, after)) return;
  texscope_store_(&shared->since, texscope_wall_ms_());
  texscope_wake_(shared);
}

/* The state, once a dead holder has been accounted for. */
static inline uint64_t texscope_mutex_state_(const texscope_mutex* mutex) {
  const uint64_t state = texscope_load_(&mutex->shared->state);
  const uint32_t holder = (uint32_t)(state & TEXSCOPE_HOLDER_);
  if (holder == 0 || holder == mutex->slot + 1) return state;
  if (texscope_slot_held_by_another_(mutex->file, holder - 1)) return state;
  texscope_bury_holder_(mutex->shared, state);
  return texscope_load_(&mutex->shared->state);
}

static inline texscope_result texscope_mutex_open(const char* name, texscope_mutex* mutex) {
  char path[TEXSCOPE_MAX_PATH];
  mutex->shared = NULL;
  texscope_result result = texscope_path_(path, name, ".mutex");
  if (result == TEXSCOPE_OK) result = texscope_map_mutex_(path, mutex);
  if (result != TEXSCOPE_OK) return result;
  texscope_mutex_shared_* shared = mutex->shared;
  result = shared->magic == TEXSCOPE_MUTEX_MAGIC_ ? TEXSCOPE_FULL : TEXSCOPE_BAD_DATA;
  for (uint32_t slot = 0; result == TEXSCOPE_FULL && slot < TEXSCOPE_MAX_PARTICIPANTS; ++slot) {
    if (!texscope_claim_slot_(mutex->file, slot)) continue;
    /* The slot's last owner may have died holding the mutex, with nobody there to notice. */
    const uint64_t state = texscope_load_(&shared->state);
    if ((state & TEXSCOPE_HOLDER_) == slot + 1) texscope_bury_holder_(shared, state);
    texscope_store_(&shared->slots[slot].waiting_since, 0);
    texscope_store_(&shared->slots[slot].pid, (uint64_t)texscope_pid_());
    mutex->slot = slot;
    texscope_trace_("open", shared, path, 0);
    return TEXSCOPE_OK;
  }
  texscope_mutex_close(mutex);
  return result;
}

/* One attempt, which returns TEXSCOPE_TIMEOUT if it is not the caller's turn. */
static inline texscope_result texscope_try_(texscope_mutex* mutex, uint64_t* key, int borrow) {
  texscope_mutex_shared_* shared = mutex->shared;
  for (;;) {
    const uint64_t state = texscope_mutex_state_(mutex);
    if (state & TEXSCOPE_DEAD_) return TEXSCOPE_ABANDONED;
    if ((state & TEXSCOPE_HOLDER_) == mutex->slot + 1) return TEXSCOPE_MISUSE;
    const uint64_t present = texscope_load_(&shared->key);
    if ((state & TEXSCOPE_HOLDER_) || (!borrow && present != *key)) return TEXSCOPE_TIMEOUT;
    const uint64_t held = state | (mutex->slot + 1) | (borrow ? TEXSCOPE_BORROWED_ : 0) |
                          (uint64_t)texscope_pid_() << 32;
    if (!texscope_swap_(&shared->state, state, held)) continue;
    if (!borrow) texscope_store_(&shared->since, texscope_wall_ms_());
    *key = present;
    return TEXSCOPE_OK;
  }
}

static inline texscope_result texscope_take_(texscope_mutex* mutex, uint64_t* key, int borrow,
                                             uint32_t timeout_ms) {
  texscope_mutex_shared_* shared = mutex->shared;
  uint64_t* waiting_since = &shared->slots[mutex->slot].waiting_since;
  const uint64_t began = texscope_steady_ms_();
  for (;;) {
    const uint64_t releases = texscope_load_(&shared->releases);
    const texscope_result result = texscope_try_(mutex, key, borrow);
    const uint64_t waited = texscope_steady_ms_() - began;
    if (result != TEXSCOPE_TIMEOUT || (timeout_ms != TEXSCOPE_INFINITE && waited >= timeout_ms)) {
      texscope_store_(waiting_since, 0);
      return result;
    }
    if (!borrow && texscope_load_(waiting_since) == 0) {
      texscope_store_(&shared->slots[mutex->slot].awaited_key, *key);
      texscope_store_(waiting_since, texscope_wall_ms_());
    }
    const uint64_t left = timeout_ms - waited;
    texscope_sleep_(shared, releases, left < TEXSCOPE_LIVENESS_MS_ ? left : TEXSCOPE_LIVENESS_MS_);
  }
}

static inline texscope_result texscope_mutex_acquire(texscope_mutex* mutex, uint64_t key,
                                                     uint32_t timeout_ms) {
  texscope_trace_("wait", mutex->shared, NULL, key);
  const texscope_result result = texscope_take_(mutex, &key, 0, timeout_ms);
  const char* failure = result == TEXSCOPE_ABANDONED ? "abandoned" : "timeout";
  texscope_trace_(result == TEXSCOPE_OK ? "acquired" : failure, mutex->shared, NULL, key);
  return result;
}

static inline texscope_result texscope_mutex_borrow(texscope_mutex* mutex, uint64_t* key,
                                                    uint32_t timeout_ms) {
  const texscope_result result = texscope_take_(mutex, key, 1, timeout_ms);
  if (result == TEXSCOPE_OK) texscope_trace_("borrowed", mutex->shared, NULL, *key);
  return result;
}

static inline texscope_result texscope_mutex_release(texscope_mutex* mutex, uint64_t key) {
  texscope_mutex_shared_* shared = mutex->shared;
  const uint64_t state = texscope_load_(&shared->state);
  if ((state & TEXSCOPE_HOLDER_) != mutex->slot + 1) return TEXSCOPE_MISUSE;
  texscope_trace_("release", shared, NULL, key);
  texscope_store_(&shared->key, key);
  /* A borrower leaves the time too as it was: it says how long the program has been stuck. */
  if (!(state & TEXSCOPE_BORROWED_)) texscope_store_(&shared->since, texscope_wall_ms_());
  texscope_store_(&shared->state, texscope_next_turn_(state));
  texscope_wake_(shared);
  return TEXSCOPE_OK;
}

static inline texscope_result texscope_mutex_reset(texscope_mutex* mutex) {
  const uint64_t state = texscope_mutex_state_(mutex);
  const uint64_t held = texscope_next_turn_(state) | (mutex->slot + 1);
  const int taken = (state & TEXSCOPE_DEAD_) && texscope_swap_(&mutex->shared->state, state, held);
  return taken ? texscope_mutex_release(mutex, 0) : TEXSCOPE_MISUSE;
}

static inline void texscope_mutex_query(const texscope_mutex* mutex,
                                        texscope_mutex_status* status) {
  const texscope_mutex_shared_* shared = mutex->shared;
  const uint64_t state = texscope_mutex_state_(mutex);
  status->key = texscope_load_(&shared->key);
  status->since = texscope_load_(&shared->since);
  status->holder_pid = (int32_t)(state >> 32);
  status->abandoned = (state & TEXSCOPE_DEAD_) != 0;
  status->borrowed = (state & TEXSCOPE_BORROWED_) != 0;
  status->waiter_count = 0;
  for (uint32_t slot = 0; slot < TEXSCOPE_MAX_PARTICIPANTS; ++slot) {
    const uint64_t since = texscope_load_(&shared->slots[slot].waiting_since);
    if (since == 0) continue;
    if (slot != mutex->slot && !texscope_slot_held_by_another_(mutex->file, slot)) continue;
    const uint32_t i = status->waiter_count++;
    status->waiters[i].pid = (int32_t)texscope_load_(&shared->slots[slot].pid);
    status->waiters[i].key = texscope_load_(&shared->slots[slot].awaited_key);
    status->waiters[i].since = since;
  }
}

static inline void texscope_mutex_close(texscope_mutex* mutex) {
  texscope_trace_("close", mutex->shared, NULL, 0);
  if (mutex->shared) texscope_unmap_mutex_(mutex);
  mutex->shared = NULL;
}

#ifdef _MSC_VER
#pragma warning(pop)
#endif

#endif
