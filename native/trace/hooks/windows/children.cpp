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

void follow(const PROCESS_INFORMATION& child) {
  const auto refusal = enterAtLaunch(child, fileOf(reinterpret_cast<HMODULE>(&__ImageBase)));
  if (!refusal || isExiting() || !tracing()) return;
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
