/* Under a Texscope trace, its library hears of each turn of the mutex. */
#ifdef __linux__
#ifdef __cplusplus
extern "C"
#endif
    __attribute__((weak, visibility("default"))) void
    texscope_trace_v1(const char* action, const void* mutex, const char* name, uint64_t value);
#endif

static inline void texscope_trace_(const char* action, const void* mutex, const char* name,
                                   uint64_t value) {
  typedef void (*listener)(const char*, const void*, const char*, uint64_t);
#if defined(_WIN32)
  const HMODULE tracer = GetModuleHandleW(L"texscope_trace.dll");
  const listener hear =
      tracer ? (listener)(void (*)(void))GetProcAddress(tracer, "texscope_trace_v1") : NULL;
#elif defined(__linux__)
  const listener hear = texscope_trace_v1;
#else
  const listener hear = NULL;
#endif
  if (hear) hear(action, mutex, name, value);
}

static inline texscope_result texscope_trace_guard_(texscope_result result, const char* name,
                                                    const texscope_texture* texture) {
  if (result == TEXSCOPE_OK && texture->keyed_mutex == TEXSCOPE_SOFTWARE_MUTEX) {
    texscope_trace_("guard", NULL, name, (uint64_t)texture->handle);
  }
  return result;
}
