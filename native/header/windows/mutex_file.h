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
