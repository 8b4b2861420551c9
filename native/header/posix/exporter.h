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
