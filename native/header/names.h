#ifdef _WIN32
#define TEXSCOPE_SEPARATOR_ '\\'
#else
#define TEXSCOPE_SEPARATOR_ '/'
#endif

static inline int texscope_valid_name_(const char* name) {
  const size_t length = strlen(name);
  const char* allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";
  return length > 0 && length <= 48 && name[0] != '.' && strspn(name, allowed) == length;
}

/* A name becomes a file in the directory; an absolute path stays as it is. */
static inline texscope_result texscope_path_(char path[TEXSCOPE_MAX_PATH], const char* name,
                                             const char* suffix) {
  size_t used = 0;
  if (texscope_is_absolute_(name)) {
    suffix = "";
  } else {
    if (!texscope_valid_name_(name)) return TEXSCOPE_BAD_NAME;
    const texscope_result result = texscope_directory_(path);
    if (result != TEXSCOPE_OK) return result;
    used = strlen(path);
    path[used++] = TEXSCOPE_SEPARATOR_;
  }
  const size_t room = TEXSCOPE_MAX_PATH - used;
  const size_t length = (size_t)snprintf(path + used, room, "%s%s", name, suffix);
  return length < room ? TEXSCOPE_OK : TEXSCOPE_BAD_NAME;
}
