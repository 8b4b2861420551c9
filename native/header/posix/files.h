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
