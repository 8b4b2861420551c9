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
