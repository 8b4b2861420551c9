// Loading the tracer into another process. The launcher and the hooks on CreateProcess share it.
#pragma once

#include <windows.h>

#include <optional>
#include <string>

namespace texscope::trace::hooks {

// Why a process is left alone, in the order of the "unentered" event's refusals.
enum class Refusal {
  // Its environment does not name this trace, so Texscope neither started nor configured it.
  NotConfigured,
  OtherArchitecture,
  // It may load only signed code, or could not write to the trace's folder.
  Sandboxed,
  AccessDenied,
};

// As extension/core/trace/refusals.ts spells it.
const char* nameOf(Refusal refusal);

std::optional<Refusal> refusalOf(HANDLE process);

// Whether a stopped process is inside the loader, which then admits no new thread.
bool isInLoader(HANDLE process);

// Copies the path into the process, for the calls below. Null if that fails.
void* placePath(HANDLE process, const std::wstring& library);

// For a thread that has yet to leave the loader. It loads the library once the program's imports
// are initialised, and before the entry point. If the library fails to load, the program still
// runs.
bool loadBeforeEntryPoint(HANDLE thread, void* placedPath);

// For a process that is already under way. Returns the thread that loads the library, or null.
HANDLE loadOnNewThread(HANDLE process, void* placedPath);

// All of it, for a process that was created suspended. The caller resumes it.
std::optional<Refusal> enterAtLaunch(const PROCESS_INFORMATION& child, const std::wstring& library);

// As this process's environment names it. Empty if it names none.
std::wstring traceFolder();

// Null for the program itself.
std::wstring fileOf(HMODULE module);
std::wstring programOf(HANDLE process);

}  // namespace texscope::trace::hooks
