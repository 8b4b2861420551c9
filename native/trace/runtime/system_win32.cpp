#include <windows.h>
#include <winternl.h>

#include "os/win32_text.h"
#include "os/win32_time.h"
#include "trace/hooks/windows/system_function.h"
#include "trace/runtime/same_object_win32.h"
#include "trace/runtime/system.h"

namespace texscope::trace::system {
namespace {

// Null where the hub is not a Windows process, as when Linux traces a program under Wine.
HANDLE hub = nullptr;

const auto queryObject = hooks::systemFunction<NTSTATUS(HANDLE, int, void*, ULONG, ULONG*)>(
    L"ntdll.dll", "NtQueryObject");

HANDLE toHandle(uint64_t handle) { return reinterpret_cast<HANDLE>(handle); }

std::wstring variable(const wchar_t* name) {
  wchar_t value[4096];
  const DWORD length = GetEnvironmentVariableW(name, value, ARRAYSIZE(value));
  return std::wstring(value, length < ARRAYSIZE(value) ? length : 0);
}

std::string modulePath(HMODULE module) {
  wchar_t wide[1024];
  return os::narrow({wide, GetModuleFileNameW(module, wide, ARRAYSIZE(wide))});
}

// A process that took over a dead hub's id is younger than the hub's folder.
HANDLE openHub(DWORD pid, FILETIME folderMade) {
  const HANDLE process =
      OpenProcess(PROCESS_DUP_HANDLE | PROCESS_QUERY_LIMITED_INFORMATION, FALSE, pid);
  if (!process) return nullptr;
  FILETIME started, unused;
  if (GetProcessTimes(process, &started, &unused, &unused, &unused) &&
      os::ticksOf(started) <= os::ticksOf(folderMade)) {
    return process;
  }
  CloseHandle(process);
  return nullptr;
}

HANDLE copyInto(HANDLE process, uint64_t handle) {
  HANDLE copy = nullptr;
  return DuplicateHandle(GetCurrentProcess(), toHandle(handle), process, &copy, 0, FALSE,
                         DUPLICATE_SAME_ACCESS)
             ? copy
             : nullptr;
}

// `question` is 1 for the object's name, and 2 for its type's.
std::string askAbout(HANDLE handle, int question) {
  struct {
    UNICODE_STRING text;
    wchar_t room[1024];
  } answer;
  const bool known = queryObject && queryObject(handle, question, &answer, sizeof answer, 0) >= 0;
  return known ? os::narrow({answer.text.Buffer, answer.text.Length / sizeof(wchar_t)}) : "";
}

std::optional<std::string> nameIdentityOf(HANDLE handle) {
  // Asking for the name of a pipe can block.
  if (askAbout(handle, 2) == "File") return {};
  constexpr std::string_view kFolder = "\\BaseNamedObjects\\";
  const std::string path = askAbout(handle, 1);
  const size_t folder = path.find(kFolder);
  if (folder == path.npos) return {};
  return identityOfName((folder == 0 ? "Global\\" : "") + path.substr(folder + kFolder.size()));
}

struct HubPaths {
  std::wstring folder, ring;
};

HubPaths& hubPaths() {
  static HubPaths* const paths = new HubPaths;
  return *paths;
}

// A file that is created is mapped for writing, and one that exists only for reading.
void* mapFile(const std::wstring& path, size_t size, bool create) {
  const HANDLE file =
      CreateFileW(path.c_str(), GENERIC_READ | (create ? GENERIC_WRITE : 0),
                  FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, nullptr,
                  create ? CREATE_NEW : OPEN_EXISTING, FILE_ATTRIBUTE_TEMPORARY, nullptr);
  if (file == INVALID_HANDLE_VALUE) return nullptr;
  const HANDLE mapping = CreateFileMappingW(file, nullptr, create ? PAGE_READWRITE : PAGE_READONLY,
                                            0, static_cast<DWORD>(size), nullptr);
  void* memory = mapping
                     ? MapViewOfFile(mapping, create ? FILE_MAP_WRITE : FILE_MAP_READ, 0, 0, size)
                     : nullptr;
  if (mapping) CloseHandle(mapping);
  CloseHandle(file);
  return memory;
}

}  // namespace

void* mapRingFile(size_t size) {
  const std::wstring folder = variable(L"TEXSCOPE_TRACE");
  WIN32_FILE_ATTRIBUTE_DATA facts;
  if (!GetFileAttributesExW(folder.c_str(), GetFileExInfoStandard, &facts)) return nullptr;
  const DWORD hubPid = wcstoul(variable(L"TEXSCOPE_TRACE_PID").c_str(), nullptr, 10);
  if (hubPid && !(hub = openHub(hubPid, facts.ftCreationTime))) return nullptr;

  HubPaths& paths = hubPaths();
  paths.folder = folder;
  paths.ring = folder + L"\\" + std::to_wstring(static_cast<uint64_t>(now() * 1000)) + L"-" +
               std::to_wstring(processId()) + L".ring";
  void* memory = mapFile(paths.ring, size, true);
  // The loader unloads a layer with each instance, and the ring is the whole process's.
  HMODULE self;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                     reinterpret_cast<const wchar_t*>(&hub), &self);
  return memory;
}

const void* mapCaptureSwitch(size_t size) {
  return mapFile(hubPaths().folder + L"\\capture", size, false);
}

void* mapFrameFile(size_t size) { return mapFile(hubPaths().ring + L".frames", size, true); }

// Windows has set the whole file's space aside already.
bool reserveFrameFile(size_t) { return true; }

uint32_t processId() { return GetCurrentProcessId(); }
uint32_t threadId() { return GetCurrentThreadId(); }

double now() {
  LARGE_INTEGER ticks, perSecond;
  QueryPerformanceCounter(&ticks);
  QueryPerformanceFrequency(&perSecond);
  return static_cast<double>(ticks.QuadPart) * 1e3 / static_cast<double>(perSecond.QuadPart);
}

events::Process describeProcess() {
  return {.pid = processId(), .executable = modulePath(nullptr)};
}

size_t captureStack(std::span<const void*> frames) {
  return RtlCaptureStackBackTrace(0, static_cast<DWORD>(frames.size()),
                                  const_cast<void**>(frames.data()), nullptr);
}

CodePlace placeOf(const void* address) {
  HMODULE module = nullptr;
  GetModuleHandleExW(
      GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
      static_cast<const wchar_t*>(address), &module);
  return {module ? modulePath(module) : "",
          reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(module)};
}

events::Handle examine(uint64_t handle) {
  // The kernel's global handles have one of the top two bits set; NT handles are small indices.
  const auto low = static_cast<uint32_t>(handle);
  if (low & 0xc0000000 && toHandle(handle) != INVALID_HANDLE_VALUE) {
    return {.kind = events::HandleKind::Kmt, .identity = "kmt:" + std::to_string(low)};
  }
  DWORD flags;
  if (low & 0xc0000000 || !GetHandleInformation(toHandle(handle), &flags)) return {};
  return {.kind = events::HandleKind::Nt, .identity = nameIdentityOf(toHandle(handle))};
}

std::string identityOfName(std::string name) {
  constexpr std::string_view kDefault = "Local\\";
  return "name:" + name.substr(name.starts_with(kDefault) ? kDefault.size() : 0);
}

std::string identifyPointer(const void*, std::optional<uint64_t>&) { return ""; }

std::optional<uint64_t> sendParcel(uint64_t handle) {
  const HANDLE copy = hub ? copyInto(hub, handle) : nullptr;
  return copy ? std::optional<uint64_t>(reinterpret_cast<uintptr_t>(copy)) : std::nullopt;
}

HandleMark mark(uint64_t handle) {
  return {reinterpret_cast<uintptr_t>(copyInto(GetCurrentProcess(), handle))};
}

bool stillOpen(uint64_t handle, HandleMark then) {
  return then.first && sameObject(toHandle(handle), toHandle(then.first)).value_or(false);
}

void dropMark(HandleMark then) {
  if (then.first) CloseHandle(toHandle(then.first));
}

}  // namespace texscope::trace::system
