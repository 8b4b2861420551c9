/* Programs built with different releases of this header share these two layouts. */
#define TEXSCOPE_MUTEX_MAGIC_ UINT64_C(0x3178746d73786574)
#define TEXSCOPE_OFFER_MAGIC_ UINT64_C(0x3178657473786574)

typedef struct texscope_mutex_shared_ {
  uint64_t magic;
  /* Holder's slot + 1 (8 bits), borrowed, abandoned, a turn counter (22 bits), holder's pid. One
   * word and no inner lock, so that a process at a breakpoint blocks nobody's query. */
  uint64_t state;
  uint64_t key, since;
  uint64_t releases; /* waiters sleep on its low half */
  struct {
    uint64_t pid, awaited_key, waiting_since;
  } slots[TEXSCOPE_MAX_PARTICIPANTS];
} texscope_mutex_shared_;

typedef struct texscope_offer_ {
  uint64_t magic;
  texscope_texture texture;
} texscope_offer_;

static inline texscope_texture texscope_normalised_(const texscope_texture* texture) {
  texscope_texture t = *texture;
  if (t.mips == 0) t.mips = 1;
  if (t.layers == 0) t.layers = 1;
  if (t.plane_count > 4) t.plane_count = 4;
  return t;
}

static inline texscope_mutex_shared_ texscope_fresh_mutex_(uint64_t now) {
  texscope_mutex_shared_ fresh;
  memset(&fresh, 0, sizeof fresh);
  fresh.magic = TEXSCOPE_MUTEX_MAGIC_;
  fresh.since = now;
  return fresh;
}
