/* Its min and max macros would break the includer's std::min and std::max. */
#if defined(__cplusplus) && !defined(NOMINMAX)
#define NOMINMAX
#include <windows.h>
#undef NOMINMAX
#else
#include <windows.h>
#endif

static inline HANDLE texscope_handle_(int64_t value) { return (HANDLE)(intptr_t)value; }

static inline uint64_t texscope_load_(const uint64_t* word) {
  return (uint64_t)InterlockedCompareExchange64((volatile LONG64*)(uintptr_t)word, 0, 0);
}

static inline void texscope_store_(uint64_t* word, uint64_t value) {
  InterlockedExchange64((volatile LONG64*)word, (LONG64)value);
}

static inline int texscope_swap_(uint64_t* word, uint64_t from, uint64_t to) {
  return (uint64_t)InterlockedCompareExchange64((volatile LONG64*)word, (LONG64)to, (LONG64)from) ==
         from;
}

static inline uint64_t texscope_wall_ms_(void) {
  FILETIME now; /* in 100 ns since 1601 */
  GetSystemTimeAsFileTime(&now);
  return ((uint64_t)now.dwHighDateTime << 32 | now.dwLowDateTime) / 10000 -
         UINT64_C(11644473600000);
}

static inline uint64_t texscope_steady_ms_(void) {
  LARGE_INTEGER now, rate;
  QueryPerformanceCounter(&now);
  QueryPerformanceFrequency(&rate);
  return (uint64_t)(now.QuadPart / (rate.QuadPart / 1000));
}

static inline int32_t texscope_pid_(void) { return (int32_t)GetCurrentProcessId(); }

/* No wait on an address crosses processes, and Sleep(1) can take a whole frame. */
static inline void texscope_sleep_(texscope_mutex_shared_* shared, uint64_t seen, uint64_t ms) {
  if (ms == 0 || texscope_load_(&shared->releases) != seen) return;
  const DWORD high_resolution = 2;
  HANDLE timer = CreateWaitableTimerExW(NULL, NULL, high_resolution, TIMER_ALL_ACCESS);
  LARGE_INTEGER half_a_millisecond;
  half_a_millisecond.QuadPart = -5000;
  if (timer && SetWaitableTimer(timer, &half_a_millisecond, 0, NULL, NULL, FALSE)) {
    WaitForSingleObject(timer, (DWORD)ms);
  } else {
    Sleep(1);
  }
  if (timer) CloseHandle(timer);
}

static inline void texscope_wake_(texscope_mutex_shared_* shared) {
  InterlockedIncrement64((volatile LONG64*)&shared->releases);
}

static inline texscope_result texscope_from_last_error_(void) {
  const DWORD code = GetLastError();
  if (code == ERROR_FILE_NOT_FOUND || code == ERROR_PATH_NOT_FOUND) return TEXSCOPE_NOT_FOUND;
  if (code == ERROR_ACCESS_DENIED) return TEXSCOPE_DENIED;
  if (code == ERROR_FILE_EXISTS) return TEXSCOPE_NAME_IN_USE;
  errno = code == ERROR_INVALID_HANDLE ? EBADF : code == ERROR_DISK_FULL ? ENOSPC : EIO;
  return TEXSCOPE_SYSTEM_ERROR;
}
