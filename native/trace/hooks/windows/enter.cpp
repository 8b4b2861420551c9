#include "trace/hooks/windows/enter.h"

#include <winternl.h>

#include "trace/hooks/windows/system_function.h"

namespace texscope::trace::hooks {
namespace {

constexpr DWORD kMaxPath = 32768;

template <class Value>
bool readFrom(HANDLE process, const void* address, Value& value) {
  return ReadProcessMemory(process, address, &value, sizeof value, nullptr);
}

// Null if the process does not tell.
const char* pebOf(HANDLE process) {
  const auto query = systemFunction<decltype(NtQueryInformationProcess)>(
      L"ntdll.dll", "NtQueryInformationProcess");
  PROCESS_BASIC_INFORMATION basics;
  if (query(process, ProcessBasicInformation, &basics, sizeof basics, nullptr) < 0) return nullptr;
  return reinterpret_cast<const char*>(basics.PebBaseAddress);
}

std::optional<std::wstring> environmentOf(HANDLE process) {
  // The SDK's RTL_USER_PROCESS_PARAMETERS ends just before this field.
  struct Parameters {
    RTL_USER_PROCESS_PARAMETERS declared;
    const char* environment;
  } parameters;
  PEB peb;
  MEMORY_BASIC_INFORMATION region;
  if (!readFrom(process, pebOf(process), peb) ||
      !readFrom(process, peb.ProcessParameters, parameters) ||
      !VirtualQueryEx(process, parameters.environment, &region, sizeof region)) {
    return {};
  }
  constexpr size_t kMaxBytes = 4 << 20;
  const size_t mapped =
      static_cast<const char*>(region.BaseAddress) + region.RegionSize - parameters.environment;
  std::wstring block(std::min(mapped, kMaxBytes) / sizeof(wchar_t), L'\0');
  if (!ReadProcessMemory(process, parameters.environment, block.data(),
                         block.size() * sizeof(wchar_t), nullptr)) {
    return {};
  }
  return block.substr(0, block.find(std::wstring(2, L'\0')));
}

bool namesThisTrace(const std::wstring& environment) {
  const std::wstring folder = traceFolder();
  const std::wstring entry = L'\0' + (L"TEXSCOPE_TRACE=" + folder) + L'\0';
  return !folder.empty() && (L'\0' + environment + L'\0').find(entry) != std::wstring::npos;
}

// Only Windows 11 tells an emulated x64 process from an ARM64 one. Zero on older systems.
USHORT machineOf(HANDLE process) {
  constexpr int kProcessMachineTypeInfo = 9;
  struct {
    USHORT machine, reserved;
    DWORD attributes;
  } answer{};
  const auto ask =
      systemFunction<BOOL(HANDLE, int, void*, DWORD)>(L"kernel32.dll", "GetProcessInformation");
  return ask && ask(process, kProcessMachineTypeInfo, &answer, sizeof answer) ? answer.machine : 0;
}

bool hasOtherArchitecture(HANDLE process) {
  BOOL is32Bit = FALSE;
  return (IsWow64Process(process, &is32Bit) && is32Bit) ||
         machineOf(process) != machineOf(GetCurrentProcess());
}

bool loadsOnlySignedCode(HANDLE process) {
  constexpr DWORD kMicrosoftOrStoreOnly = 3;
  DWORD policy = 0;
  return GetProcessMitigationPolicy(process, ProcessSignaturePolicy, &policy, sizeof policy) &&
         (policy & kMicrosoftOrStoreOnly);
}

bool hasLowIntegrity(HANDLE process) {
  HANDLE token;
  if (!OpenProcessToken(process, TOKEN_QUERY, &token)) return false;
  struct {
    TOKEN_MANDATORY_LABEL label;
    char sid[SECURITY_MAX_SID_SIZE];
  } level;
  DWORD size;
  const bool known = GetTokenInformation(token, TokenIntegrityLevel, &level, sizeof level, &size);
  CloseHandle(token);
  return known && *GetSidSubAuthority(level.label.Label.Sid, 0) < SECURITY_MANDATORY_MEDIUM_RID;
}

// kernel32.dll lies at one address in all processes of one architecture.
void* loaderFunction(const char* name) {
  return reinterpret_cast<void*>(systemFunction<void()>(L"kernel32.dll", name));
}

}  // namespace

const char* nameOf(Refusal refusal) {
  constexpr const char* kNames[] = {"not-configured", "other-architecture", "sandboxed",
                                    "access-denied"};
  return kNames[static_cast<size_t>(refusal)];
}

std::optional<Refusal> refusalOf(HANDLE process) {
  const std::optional<std::wstring> environment = environmentOf(process);
  if (environment && !namesThisTrace(*environment)) return Refusal::NotConfigured;
  if (hasOtherArchitecture(process)) return Refusal::OtherArchitecture;
  if (!environment) return Refusal::AccessDenied;
  if (loadsOnlySignedCode(process) || hasLowIntegrity(process)) return Refusal::Sandboxed;
  return {};
}

bool isInLoader(HANDLE process) {
  // The SDK declares these fields of the 64-bit PEB only as reserved.
  constexpr size_t kAtCrossProcessFlags = 0x50, kAtLoaderLock = 0x110;
  constexpr ULONG kProcessInitializing = 2;
  const char* peb = pebOf(process);
  ULONG flags;
  const void* address;
  CRITICAL_SECTION lock;
  const bool known = peb && readFrom(process, peb + kAtCrossProcessFlags, flags) &&
                     readFrom(process, peb + kAtLoaderLock, address) &&
                     readFrom(process, address, lock);
  return !known || (flags & kProcessInitializing) || lock.OwningThread;
}

void* placePath(HANDLE process, const std::wstring& library) {
  const size_t bytes = (library.size() + 1) * sizeof(wchar_t);
  void* place = VirtualAllocEx(process, nullptr, bytes, MEM_COMMIT | MEM_RESERVE, PAGE_READWRITE);
  return place && WriteProcessMemory(process, place, library.c_str(), bytes, nullptr) ? place
                                                                                      : nullptr;
}

bool loadBeforeEntryPoint(HANDLE thread, void* placedPath) {
  // QueueUserAPC would also pass on this thread's activation context, which means nothing there.
  const auto queue = systemFunction<NTSTATUS(HANDLE, void*, void*, void*, void*)>(
      L"ntdll.dll", "NtQueueApcThread");
  return queue(thread, loaderFunction("LoadLibraryW"), placedPath, nullptr, nullptr) >= 0;
}

HANDLE loadOnNewThread(HANDLE process, void* placedPath) {
  const auto load = reinterpret_cast<LPTHREAD_START_ROUTINE>(loaderFunction("LoadLibraryW"));
  return CreateRemoteThread(process, nullptr, 0, load, placedPath, 0, nullptr);
}

std::optional<Refusal> enterAtLaunch(const PROCESS_INFORMATION& child,
                                     const std::wstring& library) {
  if (const std::optional<Refusal> refusal = refusalOf(child.hProcess)) return refusal;
  void* path = placePath(child.hProcess, library);
  if (path && loadBeforeEntryPoint(child.hThread, path)) return {};
  return Refusal::AccessDenied;
}

std::wstring traceFolder() {
  std::wstring folder(kMaxPath, L'\0');
  folder.resize(GetEnvironmentVariableW(L"TEXSCOPE_TRACE", folder.data(), kMaxPath));
  return folder;
}

std::wstring fileOf(HMODULE module) {
  std::wstring path(kMaxPath, L'\0');
  path.resize(GetModuleFileNameW(module, path.data(), kMaxPath));
  return path;
}

std::wstring programOf(HANDLE process) {
  std::wstring path(kMaxPath, L'\0');
  DWORD length = kMaxPath;
  path.resize(QueryFullProcessImageNameW(process, 0, path.data(), &length) ? length : 0);
  return path;
}

}  // namespace texscope::trace::hooks
