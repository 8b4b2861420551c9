#define TEXSCOPE_MAX_IMPORTERS_ 128

/* Each system supplies these. */
static inline texscope_result texscope_directory_(char path[TEXSCOPE_MAX_PATH]);
static inline int texscope_is_absolute_(const char* path);
static inline FILE* texscope_create_text_(const char* path);
static inline int texscope_replace_(const char* from, const char* to);
static inline int32_t texscope_pid_(void);
/* Each system calls these, which follow its code. */
static inline texscope_result texscope_finish_offer_(texscope_publication* p,
                                                     texscope_result result, const char* name,
                                                     int listed,
                                                     texscope_publication** publication);
static inline void texscope_trace_(const char* action, const void* mutex, const char* name,
                                   uint64_t value);
static inline texscope_result texscope_trace_guard_(texscope_result result, const char* name,
                                                    const texscope_texture* texture);
