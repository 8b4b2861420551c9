#include "os/win32_named.h"

#include <tlhelp32.h>
#include <winternl.h>

#include "os/win32_time.h"

namespace texscope::os {
namespace {

UniqueHandle createEvent() { return adopt(CreateEventW(nullptr, TRUE, FALSE, nullptr)); }

Error denied() {
  return Error("access-denied", "It belongs to another user, or to an elevated program",
               kSameUserRemedy);
}

// Empty if there is none. One that exists, but is closed to this process, is an error.
UniqueHandle adoptUnlessDenied(HANDLE opened) {
  if (!opened && GetLastError() == ERROR_ACCESS_DENIED) throw denied();
  return adopt(opened);
}

// OpenSharedResourceByName gives a texture, but other APIs and the importer process need a handle.
UniqueHandle openGraphicsObject(const std::wstring& name) {
  struct Request {  // D3DKMT_OPENNTHANDLEFROMNAME, of the driver kit
    DWORD access;
    OBJECT_ATTRIBUTES* attributes;
    HANDLE handle;
  };
  const auto open =
      findFunction<NTSTATUS(WINAPI*)(Request*)>("gdi32.dll", "D3DKMTOpenNtHandleFromName");
  if (!open) return {};
  DWORD session = 0;
  ProcessIdToSessionId(GetCurrentProcessId(), &session);
  std::wstring path =
      (session ? L"\\Sessions\\" + std::to_wstring(session) : L"") + L"\\BaseNamedObjects\\" + name;
  const auto size = static_cast<USHORT>(path.size() * sizeof(wchar_t));
  UNICODE_STRING text{size, size, path.data()};
  OBJECT_ATTRIBUTES attributes;
  InitializeObjectAttributes(&attributes, &text, 0, nullptr, nullptr);
  constexpr DWORD kReadAndWrite = 0x8000'0001;
  constexpr auto kAccessDenied = static_cast<NTSTATUS>(0xc000'0022);
  NTSTATUS status = 0;
  for (const DWORD access : {DWORD{GENERIC_ALL}, kReadAndWrite}) {
    Request request{access, &attributes, nullptr};
    status = open(&request);
    if (status >= 0) return adopt(request.handle);
  }
  if (status == kAccessDenied) throw denied();
  return {};
}

}  // namespace

ProcessInfo describeProcess(uint32_t pid) {
  const UniqueHandle owner =
      adopt(OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION | SYNCHRONIZE, FALSE, pid));
  if (!owner) return {GetLastError() == ERROR_ACCESS_DENIED};
  const HANDLE process = toHandle(owner.get());
  if (WaitForSingleObject(process, 0) == WAIT_OBJECT_0) return {};
  ProcessInfo info{true};
  wchar_t path[1024];
  DWORD length = static_cast<DWORD>(std::size(path));
  if (QueryFullProcessImageNameW(process, 0, path, &length)) {
    const std::wstring_view full(path, length);
    info.name = narrow(full.substr(full.find_last_of(L'\\') + 1));
  }
  FILETIME created, other;
  if (GetProcessTimes(process, &created, &other, &other, &other)) {
    info.started = std::to_string(ticksOf(created));
  }
  return info;
}

// By thread, since Wine answers GetProcessTimes with the times of the caller.
double cpuTimeOf(uint32_t pid) {
  const UniqueHandle threads = adopt(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0));
  uint64_t ticks = 0;
  THREADENTRY32 entry{sizeof entry};
  for (BOOL more = threads && Thread32First(toHandle(threads.get()), &entry); more;
       more = Thread32Next(toHandle(threads.get()), &entry)) {
    if (entry.th32OwnerProcessID != pid) continue;
    const UniqueHandle thread =
        adopt(OpenThread(THREAD_QUERY_LIMITED_INFORMATION, FALSE, entry.th32ThreadID));
    FILETIME other, kernel, user;
    if (thread && GetThreadTimes(toHandle(thread.get()), &other, &other, &kernel, &user)) {
      ticks += ticksOf(kernel) + ticksOf(user);
    }
  }
  constexpr double kTicksPerMs = 10'000;
  return static_cast<double>(ticks) / kTicksPerMs;
}

bool isElevated() {
  HANDLE opened = nullptr;
  if (!OpenProcessToken(GetCurrentProcess(), TOKEN_QUERY, &opened)) return false;
  const UniqueHandle token = adopt(opened);
  struct {
    TOKEN_MANDATORY_LABEL label;
    char sid[SECURITY_MAX_SID_SIZE];
  } level{};
  DWORD size = 0;
  if (!GetTokenInformation(opened, TokenIntegrityLevel, &level, sizeof level, &size)) return false;
  const PSID sid = level.label.Label.Sid;
  return *GetSidSubAuthority(sid, *GetSidSubAuthorityCount(sid) - 1u) >=
         SECURITY_MANDATORY_HIGH_RID;
}

UniqueHandle openNamedResource(const std::string& name) {
  if (name.size() >= MAX_PATH) return {};
  UniqueHandle resource = openGraphicsObject(widen(name));
  if (resource) return resource;
  return adoptUnlessDenied(OpenFileMappingW(FILE_MAP_ALL_ACCESS, FALSE, widen(name).c_str()));
}

UniqueHandle openMapping(const std::string& name, std::optional<uint32_t> size) {
  const std::wstring wide = widen(name);
  if (!size) return adoptUnlessDenied(OpenFileMappingW(FILE_MAP_READ, FALSE, wide.c_str()));
  return adoptUnlessDenied(
      CreateFileMappingW(INVALID_HANDLE_VALUE, nullptr, PAGE_READWRITE, 0, *size, wide.c_str()));
}

MappingView::MappingView(uint64_t mapping, DWORD access) {
  void* start = MapViewOfFile(toHandle(mapping), access, 0, 0, 0);
  if (!start) throw systemError("map the shared memory");
  MEMORY_BASIC_INFORMATION region{};
  VirtualQuery(start, &region, sizeof region);
  bytes = {static_cast<uint8_t*>(start), region.State == MEM_COMMIT ? region.RegionSize : 0};
}

UniqueHandle createNamedMutex(const std::string& name) {
  const std::wstring wide = widen(name);
  UniqueHandle mutex = adopt(CreateMutexW(nullptr, FALSE, wide.c_str()));
  // That asks for every right. An elevated program's mutex still grants the one to wait for it.
  if (!mutex && GetLastError() == ERROR_ACCESS_DENIED) {
    mutex = adopt(OpenMutexW(SYNCHRONIZE, FALSE, wide.c_str()));
  }
  if (!mutex) throw systemError("open a named mutex");
  return mutex;
}

HeldMutex::HeldMutex(const std::string& name, uint32_t timeoutMs)
    : timeoutMs_(timeoutMs),
      mutex_(createNamedMutex(name)),
      answered_(createEvent()),
      ended_(createEvent()) {
  if (answered_ && ended_) thread_ = adopt(CreateThread(nullptr, 0, hold, this, 0, nullptr));
  if (!thread_) throw systemError("start a thread");
  WaitForSingleObject(toHandle(answered_.get()), INFINITE);
  if (outcome_ == WAIT_OBJECT_0) return;
  finish();
  if (outcome_ == WAIT_ABANDONED) {
    throw Error("mutex-abandoned", "The last holder of the mutex ended with it held", "Try again.");
  }
  throw Error("mutex-timeout", "The mutex was not free within " + grouped(timeoutMs) + " ms",
              "If the other program is paused in a debugger, resume it.");
}

DWORD WINAPI HeldMutex::hold(void* argument) {
  auto* self = static_cast<HeldMutex*>(argument);
  const HANDLE mutex = toHandle(self->mutex_.get());
  self->outcome_ = WaitForSingleObject(mutex, self->timeoutMs_);
  SetEvent(toHandle(self->answered_.get()));
  WaitForSingleObject(toHandle(self->ended_.get()), INFINITE);
  // Unlike a keyed mutex, an abandoned one is handed over, and works again once released.
  if (self->outcome_ == WAIT_OBJECT_0 || self->outcome_ == WAIT_ABANDONED) ReleaseMutex(mutex);
  return 0;
}

void HeldMutex::finish() {
  SetEvent(toHandle(ended_.get()));
  WaitForSingleObject(toHandle(thread_.get()), INFINITE);
}

}  // namespace texscope::os
