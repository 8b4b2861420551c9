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
