// Loads the tracer into each process that a traced one starts.
#include <tuple>

#include "os/win32_text.h"
#include "trace/hooks/windows/enter.h"
#include "trace/hooks/windows/functions.h"
#include "trace/runtime/stream.h"

extern "C" IMAGE_DOS_HEADER __ImageBase;

namespace texscope::trace::hooks {
namespace {

// One of these functions may call another.
thread_local bool startingChild = false;

// A child has no ring until it uses a graphics API, and its parent may be gone by then. This file
// tells extension/engine/trace/stragglers.ts of it. The child has the only handle, so the file ends
// when the child does.
void announce(const PROCESS_INFORMATION& child) {
  const std::wstring path = traceFolder() + L"\\" + std::to_wstring(child.dwProcessId) + L".child";
  const HANDLE file =
      CreateFileW(path.c_str(), DELETE, FILE_SHARE_READ | FILE_SHARE_DELETE, nullptr, CREATE_NEW,
                  FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, nullptr);
  if (file == INVALID_HANDLE_VALUE) return;
  HANDLE theirs;
  DuplicateHandle(GetCurrentProcess(), file, child.hProcess, &theirs, 0, FALSE,
                  DUPLICATE_SAME_ACCESS | DUPLICATE_CLOSE_SOURCE);
}

void follow(const PROCESS_INFORMATION& child) {
  const auto refusal = enterAtLaunch(child, fileOf(reinterpret_cast<HMODULE>(&__ImageBase)));
  if (!refusal) return announce(child);
  if (isExiting() || !tracing()) return;
  const events::Unentered event{os::narrow(programOf(child.hProcess)),
                                static_cast<events::UnenteredRefusal>(*refusal)};
  const Lock lock;
  emitFact(event);
}

// Each variant ends with the flags, the environment, the folder, the start-up information and the
// result.
constexpr auto kCreateProcess = [](auto next, auto... given) -> BOOL {
  if (startingChild) return next(given...);
  std::tuple arguments(given...);
  DWORD& flags = std::get<sizeof...(given) - 5>(arguments);
  const bool programResumes = flags & CREATE_SUSPENDED;
  flags |= CREATE_SUSPENDED;
  startingChild = true;
  const BOOL started = std::apply(next, arguments);
  const KeepLastError lastError;
  startingChild = false;
  if (!started) return started;
  const PROCESS_INFORMATION& child = *std::get<sizeof...(given) - 1>(arguments);
  follow(child);
  if (!programResumes) ResumeThread(child.hThread);
  return started;
};

FunctionHook everywhere(FunctionHook function) {
  function.insideKernel32 = true;
  return function;
}

const FunctionHooks kProcessHooks("kernel32.dll",
                                  {everywhere(TEXSCOPE_FUNCTION(CreateProcessA, kCreateProcess)),
                                   everywhere(TEXSCOPE_FUNCTION(CreateProcessW, kCreateProcess)),
                                   TEXSCOPE_FUNCTION(CreateProcessAsUserA, kCreateProcess),
                                   TEXSCOPE_FUNCTION(CreateProcessAsUserW, kCreateProcess)});
const FunctionHooks kUserProcessHooks("advapi32.dll",
                                      {TEXSCOPE_FUNCTION(CreateProcessAsUserA, kCreateProcess),
                                       TEXSCOPE_FUNCTION(CreateProcessAsUserW, kCreateProcess)});

}  // namespace
}  // namespace texscope::trace::hooks
