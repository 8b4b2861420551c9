// Brings the tracer into a Windows process, which no environment variable can do.
// extension/engine/trace/launcher.ts runs it, always with the trace's variables set.
//
//   texscope_launch run COMMAND LINE    Starts a program, and ends with its status.
//   texscope_launch enter PID           For a shell that has just started, and its children.
//   texscope_launch enter-stopped PID   For a program that a debugger has stopped at its entry.
//
// The last two print one word: "entered", or what stood in the way.
#include <windows.h>
// It needs windows.h first.
#include <tlhelp32.h>

#include <vector>

#include "os/win32_text.h"
#include "trace/hooks/windows/enter.h"

namespace texscope::trace::hooks {
namespace {

constexpr DWORD kCannotRun = 127;
constexpr DWORD kLoadTimeoutMs = 20'000, kHoldTimeoutMs = 2000;

void say(DWORD stream, const std::string& line) {
  DWORD written;
  WriteFile(GetStdHandle(stream), (line + "\n").data(), static_cast<DWORD>(line.size() + 1),
            &written, nullptr);
}

std::wstring tracerPath() {
  const std::wstring self = fileOf(nullptr);
  return self.substr(0, self.find_last_of(L'\\') + 1) + L"texscope_trace.dll";
}

// Removes the first word, and leaves the rest of the command line exactly as it was written.
std::wstring takeWord(std::wstring& line) {
  size_t end = 0;
  for (bool quoted = false; end < line.size() && (quoted || line[end] != L' '); ++end) {
    if (line[end] == L'"') quoted = !quoted;
  }
  const std::wstring word = line.substr(0, end);
  line.erase(0, line.find_first_not_of(L' ', end));
  return word;
}

// The program ends if the launcher is killed. Its own children are free to outlive both.
void tieToLauncher(HANDLE process) {
  const HANDLE job = CreateJobObjectW(nullptr, nullptr);
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits{};
  limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE |
                                            JOB_OBJECT_LIMIT_BREAKAWAY_OK |
                                            JOB_OBJECT_LIMIT_SILENT_BREAKAWAY_OK;
  if (SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits)) {
    AssignProcessToJobObject(job, process);
  }
}

DWORD run(std::wstring command) {
  STARTUPINFOW startup;
  GetStartupInfoW(&startup);
  PROCESS_INFORMATION child;
  if (!CreateProcessW(nullptr, command.data(), nullptr, nullptr, TRUE, CREATE_SUSPENDED, nullptr,
                      nullptr, &startup, &child)) {
    const DWORD error = GetLastError();
    wchar_t cause[512];
    const DWORD length = FormatMessageW(
        FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK,
        nullptr, error, 0, cause, ARRAYSIZE(cause), nullptr);
    say(STD_ERROR_HANDLE, "texscope: Cannot run " + os::narrow(takeWord(command)) + ": " +
                              os::narrow({cause, length}));
    return kCannotRun;
  }
  // The program shares the console, and decides for itself what Ctrl+C means.
  SetConsoleCtrlHandler([](DWORD) -> BOOL { return TRUE; }, TRUE);
  tieToLauncher(child.hProcess);
  // Texscope tells the other refusals from the program's file.
  if (enterAtLaunch(child, tracerPath()) == Refusal::AccessDenied) {
    say(STD_ERROR_HANDLE,
        "texscope: Windows did not let Texscope load the tracer into this program, so its Direct3D "
        "and OpenGL calls are not traced. Check that no security program objects.");
  }
  ResumeThread(child.hThread);
  DWORD status = kCannotRun;
  WaitForSingleObject(child.hProcess, INFINITE);
  GetExitCodeProcess(child.hProcess, &status);
  return status;
}

// A process that is having the tracer loaded by a new thread.
struct Entering {
  explicit Entering(DWORD pid) {
    constexpr DWORD kRights = PROCESS_CREATE_THREAD | PROCESS_QUERY_INFORMATION |
                              PROCESS_VM_OPERATION | PROCESS_VM_READ | PROCESS_VM_WRITE;
    const HANDLE process = OpenProcess(kRights, FALSE, pid);
    refusal = process ? refusalOf(process) : Refusal::AccessDenied;
    if (refusal) return;
    inLoader = isInLoader(process);
    path = placePath(process, tracerPath());
    loading = path ? loadOnNewThread(process, path) : nullptr;
    if (!loading) refusal = Refusal::AccessDenied;
  }

  // The thread's status is the lower half of the library's address.
  bool loadsWithin(DWORD timeoutMs) const {
    DWORD status = 0;
    return WaitForSingleObject(loading, timeoutMs) == WAIT_OBJECT_0 &&
           GetExitCodeThread(loading, &status) && status;
  }

  std::optional<Refusal> refusal;
  bool inLoader = false;
  void* path = nullptr;
  HANDLE loading = nullptr;
};

DWORD answer(std::optional<Refusal> refusal) {
  say(STD_OUTPUT_HANDLE, refusal ? nameOf(*refusal) : "entered");
  return refusal ? 1 : 0;
}

std::vector<DWORD> childrenOf(DWORD pid) {
  std::vector<DWORD> children;
  const HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
  PROCESSENTRY32W entry{sizeof entry};
  for (BOOL more = Process32FirstW(snapshot, &entry); more;
       more = Process32NextW(snapshot, &entry)) {
    if (entry.th32ParentProcessID == pid && entry.th32ProcessID != GetCurrentProcessId()) {
      children.push_back(entry.th32ProcessID);
    }
  }
  CloseHandle(snapshot);
  return children;
}

// Some shells, such as Git's bash.exe, only start the real one.
std::optional<Refusal> enterWithChildren(DWORD pid, int generations) {
  const Entering entering(pid);
  if (entering.refusal) return entering.refusal;
  if (!entering.loadsWithin(kLoadTimeoutMs)) return Refusal::AccessDenied;
  if (generations == 0) return {};
  for (const DWORD child : childrenOf(pid)) enterWithChildren(child, generations - 1);
  return {};
}

// A snapshot lists a process's threads in the order of their creation.
HANDLE openFirstThread(DWORD pid) {
  const HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
  THREADENTRY32 entry{sizeof entry};
  BOOL found = Thread32First(snapshot, &entry);
  while (found && entry.th32OwnerProcessID != pid) found = Thread32Next(snapshot, &entry);
  CloseHandle(snapshot);
  return found ? OpenThread(THREAD_SUSPEND_RESUME | THREAD_SET_CONTEXT, FALSE, entry.th32ThreadID)
               : nullptr;
}

DWORD WINAPI waitForEndOfInput(void*) {
  char byte;
  DWORD count;
  while (ReadFile(GetStdHandle(STD_INPUT_HANDLE), &byte, 1, &count, nullptr) && count) {
  }
  return 0;
}

// No thread runs while the debugger has the program stopped. The main thread is held back, so that
// the tracer is first when it goes on. The end of the input says that it has been told to.
DWORD enterStopped(DWORD pid) {
  const HANDLE mainThread = openFirstThread(pid);
  const Entering entering(pid);
  if (entering.refusal) return answer(entering.refusal);
  SuspendThread(mainThread);
  answer({});
  const HANDLE awaited[] = {entering.loading,
                            CreateThread(nullptr, 0, waitForEndOfInput, nullptr, 0, nullptr)};
  WaitForMultipleObjects(ARRAYSIZE(awaited), awaited, FALSE, INFINITE);
  // Some debuggers stop inside the loader. Elsewhere, a slow disk must not pass for that.
  const bool loaded = entering.loadsWithin(entering.inLoader ? kHoldTimeoutMs : kLoadTimeoutMs);
  const bool blocked = WaitForSingleObject(entering.loading, 0) == WAIT_TIMEOUT;
  if (blocked) loadBeforeEntryPoint(mainThread, entering.path);
  ResumeThread(mainThread);
  return loaded || (blocked && entering.inLoader) ? 0 : 1;
}

DWORD launch(std::wstring line) {
  takeWord(line);
  const std::wstring verb = takeWord(line);
  const DWORD pid = wcstoul(line.c_str(), nullptr, 10);
  if (verb == L"run" && !line.empty()) return run(line);
  if (verb == L"enter" && pid) return answer(enterWithChildren(pid, 3));
  if (verb == L"enter-stopped" && pid) return enterStopped(pid);
  say(STD_ERROR_HANDLE, "This is a part of Texscope. Use: texscope trace -- COMMAND...");
  return kCannotRun;
}

}  // namespace
}  // namespace texscope::trace::hooks

int main() { ExitProcess(texscope::trace::hooks::launch(GetCommandLineW())); }
