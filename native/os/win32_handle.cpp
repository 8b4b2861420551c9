#include "os/win32.h"
// It needs windows.h first.
#include <winternl.h>

namespace texscope::os {
namespace {

UniqueHandle copyFrom(HANDLE process, uint64_t handle) {
  HANDLE copy = nullptr;
  // A negative value would copy the process or a thread itself.
  if (handle >= 0x8000'0000) {
    SetLastError(ERROR_INVALID_HANDLE);
  } else {
    DuplicateHandle(process, toHandle(handle), GetCurrentProcess(), &copy, 0, FALSE,
                    DUPLICATE_SAME_ACCESS);
  }
  return adopt(copy);
}

std::string objectType(HANDLE handle) {
  static const auto query = TEXSCOPE_FIND("ntdll.dll", NtQueryObject);
  struct {
    UNICODE_STRING name;
    char rest[1024];
  } type{};
  if (query(handle, ObjectTypeInformation, &type, sizeof type, nullptr) < 0) {
    throw Error("bad-handle", "The handle is not open");
  }
  return narrow({type.name.Buffer, type.name.Length / sizeof(wchar_t)});
}

std::optional<Size> sectionSize(HANDLE section) {
  struct Basics {
    void* base;
    ULONG attributes;
    LARGE_INTEGER size;
  } basics{};
  using Query = NTSTATUS(NTAPI*)(HANDLE, int, Basics*, SIZE_T, SIZE_T*);
  static const auto query = findFunction<Query>("ntdll.dll", "NtQuerySection");
  if (query(section, 0, &basics, sizeof basics, nullptr) < 0) return {};
  return basics.size.QuadPart;
}

}  // namespace

Error systemError(const std::string& action) {
  const DWORD code = GetLastError();
  wchar_t text[256];
  std::string cause =
      narrow({text, FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS,
                                   nullptr, code, 0, text, 256, nullptr)});
  cause.erase(cause.find_last_not_of(". \r\n") + 1);
  const std::string problem =
      "The system cannot " + action + ": " + cause + " (error " + std::to_string(code) + ")";
  if (code == ERROR_ACCESS_DENIED) return Error("access-denied", problem, kSameUserRemedy);
  const bool memory = code == ERROR_NOT_ENOUGH_MEMORY || code == ERROR_COMMITMENT_LIMIT;
  return Error(memory ? "out-of-memory" : "bad-handle", problem);
}

void closeHandle(uint64_t handle) { CloseHandle(toHandle(handle)); }

UniqueHandle duplicateHandle(uint64_t handle) {
  UniqueHandle copy = copyFrom(GetCurrentProcess(), handle);
  if (!copy) throw systemError("copy the handle");
  return copy;
}

UniqueHandle takeHandle(uint32_t pid, uint64_t handle) {
  const UniqueHandle process = adopt(OpenProcess(PROCESS_DUP_HANDLE | SYNCHRONIZE, FALSE, pid));
  if (!process && GetLastError() == ERROR_ACCESS_DENIED) {
    throw Error("access-denied", "The process belongs to another user, or is elevated",
                kSameUserRemedy);
  }
  if (!process || WaitForSingleObject(toHandle(process.get()), 0) == WAIT_OBJECT_0) {
    throw Error("exporter-gone", "Process " + std::to_string(pid) + " is not running");
  }
  UniqueHandle copy = copyFrom(toHandle(process.get()), handle);
  if (copy) return copy;
  if (GetLastError() != ERROR_INVALID_HANDLE) throw systemError("copy the handle");
  throw Error("bad-handle", "The process has no such handle open",
              "Check the number, and that the exporter has not closed it yet.");
}

Payload describePayload(uint64_t handle) {
  const std::string type = objectType(toHandle(handle));
  if (type == "Section") return {"memory", type, sectionSize(toHandle(handle))};
  if (type == "File") return {"file", type};
  const bool graphics = type.starts_with("Dxgk") && type != "DxgkSharedSyncObject";
  return {graphics ? "device" : "other", type};
}

}  // namespace texscope::os
