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
