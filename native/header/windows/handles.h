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
