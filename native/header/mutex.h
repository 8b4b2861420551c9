#define TEXSCOPE_HOLDER_ UINT64_C(0xff)
#define TEXSCOPE_BORROWED_ UINT64_C(0x100)
#define TEXSCOPE_DEAD_ UINT64_C(0x200)
#define TEXSCOPE_ONE_TURN_ UINT64_C(0x400)
#define TEXSCOPE_TURNS_ UINT64_C(0xfffffc00)
/* How soon a waiter notices that the holder has died. */
#define TEXSCOPE_LIVENESS_MS_ 20

/* The state of a free mutex, one turn after `state`. */
static inline uint64_t texscope_next_turn_(uint64_t state) {
  return (state + TEXSCOPE_ONE_TURN_) & TEXSCOPE_TURNS_;
}

static inline void texscope_bury_holder_(texscope_mutex_shared_* shared, uint64_t state) {
  const uint64_t after = state & TEXSCOPE_BORROWED_ ? texscope_next_turn_(state)
                                                    : (state & ~TEXSCOPE_HOLDER_) | TEXSCOPE_DEAD_;
  if (!texscope_swap_(&shared->state, state, after)) return;
  texscope_store_(&shared->since, texscope_wall_ms_());
  texscope_wake_(shared);
}

/* The state, once a dead holder has been accounted for. */
static inline uint64_t texscope_mutex_state_(const texscope_mutex* mutex) {
  const uint64_t state = texscope_load_(&mutex->shared->state);
  const uint32_t holder = (uint32_t)(state & TEXSCOPE_HOLDER_);
  if (holder == 0 || holder == mutex->slot + 1) return state;
  if (texscope_slot_held_by_another_(mutex->file, holder - 1)) return state;
  texscope_bury_holder_(mutex->shared, state);
  return texscope_load_(&mutex->shared->state);
}

static inline texscope_result texscope_mutex_open(const char* name, texscope_mutex* mutex) {
  char path[TEXSCOPE_MAX_PATH];
  mutex->shared = NULL;
  texscope_result result = texscope_path_(path, name, ".mutex");
  if (result == TEXSCOPE_OK) result = texscope_map_mutex_(path, mutex);
  if (result != TEXSCOPE_OK) return result;
  texscope_mutex_shared_* shared = mutex->shared;
  result = shared->magic == TEXSCOPE_MUTEX_MAGIC_ ? TEXSCOPE_FULL : TEXSCOPE_BAD_DATA;
  for (uint32_t slot = 0; result == TEXSCOPE_FULL && slot < TEXSCOPE_MAX_PARTICIPANTS; ++slot) {
    if (!texscope_claim_slot_(mutex->file, slot)) continue;
    /* The slot's last owner may have died holding the mutex, with nobody there to notice. */
    const uint64_t state = texscope_load_(&shared->state);
    if ((state & TEXSCOPE_HOLDER_) == slot + 1) texscope_bury_holder_(shared, state);
    texscope_store_(&shared->slots[slot].waiting_since, 0);
    texscope_store_(&shared->slots[slot].pid, (uint64_t)texscope_pid_());
    mutex->slot = slot;
    texscope_trace_("open", shared, path, 0);
    return TEXSCOPE_OK;
  }
  texscope_mutex_close(mutex);
  return result;
}

/* One attempt, which returns TEXSCOPE_TIMEOUT if it is not the caller's turn. */
static inline texscope_result texscope_try_(texscope_mutex* mutex, uint64_t* key, int borrow) {
  texscope_mutex_shared_* shared = mutex->shared;
  for (;;) {
    const uint64_t state = texscope_mutex_state_(mutex);
    if (state & TEXSCOPE_DEAD_) return TEXSCOPE_ABANDONED;
    if ((state & TEXSCOPE_HOLDER_) == mutex->slot + 1) return TEXSCOPE_MISUSE;
    const uint64_t present = texscope_load_(&shared->key);
    if ((state & TEXSCOPE_HOLDER_) || (!borrow && present != *key)) return TEXSCOPE_TIMEOUT;
    const uint64_t held = state | (mutex->slot + 1) | (borrow ? TEXSCOPE_BORROWED_ : 0) |
                          (uint64_t)texscope_pid_() << 32;
    if (!texscope_swap_(&shared->state, state, held)) continue;
    if (!borrow) texscope_store_(&shared->since, texscope_wall_ms_());
    *key = present;
    return TEXSCOPE_OK;
  }
}

static inline texscope_result texscope_take_(texscope_mutex* mutex, uint64_t* key, int borrow,
                                             uint32_t timeout_ms) {
  texscope_mutex_shared_* shared = mutex->shared;
  uint64_t* waiting_since = &shared->slots[mutex->slot].waiting_since;
  const uint64_t began = texscope_steady_ms_();
  for (;;) {
    const uint64_t releases = texscope_load_(&shared->releases);
    const texscope_result result = texscope_try_(mutex, key, borrow);
    const uint64_t waited = texscope_steady_ms_() - began;
    if (result != TEXSCOPE_TIMEOUT || (timeout_ms != TEXSCOPE_INFINITE && waited >= timeout_ms)) {
      texscope_store_(waiting_since, 0);
      return result;
    }
    if (!borrow && texscope_load_(waiting_since) == 0) {
      texscope_store_(&shared->slots[mutex->slot].awaited_key, *key);
      texscope_store_(waiting_since, texscope_wall_ms_());
    }
    const uint64_t left = timeout_ms - waited;
    texscope_sleep_(shared, releases, left < TEXSCOPE_LIVENESS_MS_ ? left : TEXSCOPE_LIVENESS_MS_);
  }
}

static inline texscope_result texscope_mutex_acquire(texscope_mutex* mutex, uint64_t key,
                                                     uint32_t timeout_ms) {
  texscope_trace_("wait", mutex->shared, NULL, key);
  const texscope_result result = texscope_take_(mutex, &key, 0, timeout_ms);
  const char* failure = result == TEXSCOPE_ABANDONED ? "abandoned" : "timeout";
  texscope_trace_(result == TEXSCOPE_OK ? "acquired" : failure, mutex->shared, NULL, key);
  return result;
}

static inline texscope_result texscope_mutex_borrow(texscope_mutex* mutex, uint64_t* key,
                                                    uint32_t timeout_ms) {
  const texscope_result result = texscope_take_(mutex, key, 1, timeout_ms);
  if (result == TEXSCOPE_OK) texscope_trace_("borrowed", mutex->shared, NULL, *key);
  return result;
}

static inline texscope_result texscope_mutex_release(texscope_mutex* mutex, uint64_t key) {
  texscope_mutex_shared_* shared = mutex->shared;
  const uint64_t state = texscope_load_(&shared->state);
  if ((state & TEXSCOPE_HOLDER_) != mutex->slot + 1) return TEXSCOPE_MISUSE;
  texscope_trace_("release", shared, NULL, key);
  texscope_store_(&shared->key, key);
  /* A borrower leaves the time too as it was: it says how long the program has been stuck. */
  if (!(state & TEXSCOPE_BORROWED_)) texscope_store_(&shared->since, texscope_wall_ms_());
  texscope_store_(&shared->state, texscope_next_turn_(state));
  texscope_wake_(shared);
  return TEXSCOPE_OK;
}

static inline texscope_result texscope_mutex_reset(texscope_mutex* mutex) {
  const uint64_t state = texscope_mutex_state_(mutex);
  const uint64_t held = texscope_next_turn_(state) | (mutex->slot + 1);
  const int taken = (state & TEXSCOPE_DEAD_) && texscope_swap_(&mutex->shared->state, state, held);
  return taken ? texscope_mutex_release(mutex, 0) : TEXSCOPE_MISUSE;
}

static inline void texscope_mutex_query(const texscope_mutex* mutex,
                                        texscope_mutex_status* status) {
  const texscope_mutex_shared_* shared = mutex->shared;
  const uint64_t state = texscope_mutex_state_(mutex);
  status->key = texscope_load_(&shared->key);
  status->since = texscope_load_(&shared->since);
  status->holder_pid = (int32_t)(state >> 32);
  status->abandoned = (state & TEXSCOPE_DEAD_) != 0;
  status->borrowed = (state & TEXSCOPE_BORROWED_) != 0;
  status->waiter_count = 0;
  for (uint32_t slot = 0; slot < TEXSCOPE_MAX_PARTICIPANTS; ++slot) {
    const uint64_t since = texscope_load_(&shared->slots[slot].waiting_since);
    if (since == 0) continue;
    if (slot != mutex->slot && !texscope_slot_held_by_another_(mutex->file, slot)) continue;
    const uint32_t i = status->waiter_count++;
    status->waiters[i].pid = (int32_t)texscope_load_(&shared->slots[slot].pid);
    status->waiters[i].key = texscope_load_(&shared->slots[slot].awaited_key);
    status->waiters[i].since = since;
  }
}

static inline void texscope_mutex_close(texscope_mutex* mutex) {
  texscope_trace_("close", mutex->shared, NULL, 0);
  if (mutex->shared) texscope_unmap_mutex_(mutex);
  mutex->shared = NULL;
}
