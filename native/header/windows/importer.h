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
