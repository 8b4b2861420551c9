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
