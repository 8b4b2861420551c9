/* Paths are UTF-8. One that does not convert becomes empty, which nothing opens. */
static inline const wchar_t* texscope_wide_(wchar_t wide[TEXSCOPE_MAX_PATH], const char* path) {
  if (!MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, TEXSCOPE_MAX_PATH)) wide[0] = 0;
  return wide;
}

/* A network path is left out: opening one would log the user in to another machine. */
static inline int texscope_is_absolute_(const char* path) { return path[0] != 0 && path[1] == ':'; }

static inline FILE* texscope_create_text_(const char* path) {
  wchar_t wide[TEXSCOPE_MAX_PATH];
  return _wfopen(texscope_wide_(wide, path), L"wb");
}

static inline int texscope_replace_(const char* from, const char* to) {
  wchar_t source[TEXSCOPE_MAX_PATH], target[TEXSCOPE_MAX_PATH];
  return MoveFileExW(texscope_wide_(source, from), texscope_wide_(target, to),
                     MOVEFILE_REPLACE_EXISTING);
}

/* A deleted file can keep its name while others have it open, so it is moved aside first. */
static inline void texscope_remove_(const char* path) {
  char aside[TEXSCOPE_MAX_PATH + 32];
  wchar_t wide[TEXSCOPE_MAX_PATH];
  LARGE_INTEGER now;
  QueryPerformanceCounter(&now);
  snprintf(aside, sizeof aside, "%s.%" PRIx64 "~", path, (uint64_t)now.QuadPart);
  DeleteFileW(texscope_wide_(wide, texscope_replace_(path, aside) ? aside : path));
}

/* It takes its permissions from the user's profile, which is private. */
static inline texscope_result texscope_directory_(char path[TEXSCOPE_MAX_PATH]) {
  wchar_t given[TEXSCOPE_MAX_PATH], full[TEXSCOPE_MAX_PATH];
  const DWORD room = TEXSCOPE_MAX_PATH - 16;
  path[0] = 0;
  DWORD length = GetEnvironmentVariableW(L"TEXSCOPE_RUNTIME_DIR", given, room);
  if (length == 0) {
    length = GetEnvironmentVariableW(L"LOCALAPPDATA", given, room);
    if (length == 0) return TEXSCOPE_DENIED;
    if (length < room) memcpy(given + length, L"\\Texscope", sizeof L"\\Texscope");
  }
  if (length >= room || GetFullPathNameW(given, room, full, NULL) - 1 >= room - 1 ||
      !WideCharToMultiByte(CP_UTF8, 0, full, -1, path, (int)room, NULL, NULL)) {
    return TEXSCOPE_BAD_NAME;
  }
  if (!texscope_is_absolute_(path)) return TEXSCOPE_DENIED;
  if (CreateDirectoryW(full, NULL) || GetLastError() == ERROR_ALREADY_EXISTS) return TEXSCOPE_OK;
  errno = ENOENT;
  return GetLastError() == ERROR_ACCESS_DENIED ? TEXSCOPE_DENIED : TEXSCOPE_SYSTEM_ERROR;
}

/* Opens a file of exactly `size` bytes, or creates it from `contents`. */
static inline texscope_result texscope_file_(const char* path, const void* contents, DWORD size,
                                             int64_t* file) {
  wchar_t wide[TEXSCOPE_MAX_PATH];
  HANDLE opened =
      CreateFileW(texscope_wide_(wide, path), GENERIC_READ | GENERIC_WRITE,
                  FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                  contents ? CREATE_NEW : OPEN_EXISTING, FILE_ATTRIBUTE_TEMPORARY, NULL);
  *file = -1;
  if (opened == INVALID_HANDLE_VALUE) return texscope_from_last_error_();
  DWORD written;
  texscope_result result = TEXSCOPE_OK;
  if (contents && !WriteFile(opened, contents, size, &written, NULL)) {
    result = texscope_from_last_error_();
  } else if (GetFileType(opened) != FILE_TYPE_DISK || GetFileSize(opened, NULL) != size) {
    result = TEXSCOPE_BAD_DATA;
  }
  if (result == TEXSCOPE_OK) {
    *file = (intptr_t)opened;
  } else {
    CloseHandle(opened);
  }
  return result;
}

static inline OVERLAPPED texscope_at_(size_t offset) {
  OVERLAPPED place;
  memset(&place, 0, sizeof place);
  place.Offset = (DWORD)offset;
  return place;
}

/* Locks here forbid reading, so they lie far past the end of the file. */
#define TEXSCOPE_LOCK_OFFSET_ 0x40000000u

/* The system unlocks a slot however the process ends. */
static inline int texscope_claim_slot_(int64_t file, uint32_t slot) {
  OVERLAPPED place = texscope_at_(TEXSCOPE_LOCK_OFFSET_ + slot);
  return LockFileEx(texscope_handle_(file), LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0,
                    1, 0, &place);
}

static inline int texscope_slot_held_by_another_(int64_t file, uint32_t slot) {
  OVERLAPPED place = texscope_at_(TEXSCOPE_LOCK_OFFSET_ + slot);
  if (!LockFileEx(texscope_handle_(file), LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &place)) return 1;
  UnlockFileEx(texscope_handle_(file), 0, 1, 0, &place);
  return 0;
}
