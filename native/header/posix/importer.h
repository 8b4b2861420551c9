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
