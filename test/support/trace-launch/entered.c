// Says whether the tracer was in this process when main began, and then does as each word says:
//   wait            waits for the end of its input
//   child ...       starts itself with the remaining words, and waits for that
//   leave ...       starts itself with the remaining words, and exits at once
//   work MS         keeps a core busy for so long; "sleep MS" only sleeps
//   suspended ...   as "child", created suspended
//   bare ...        the same, with an empty environment
//   debug-main ...  the same as a debugger, which stops at the entry point until its input ends
//   debug-loader ...  the same, stopping at the loader's breakpoint
//   echo ...        prints the remaining words in brackets
//   exit N
// With CHILD_PROGRAM in its environment, it starts that program in place of itself, except to
// leave.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

// Taken before the tracer can have come to a process that is entered late, as PowerShell does.
static __typeof__(CreateProcessA)* volatile createProcess;

static void waitForInput(void) {
  while (getchar() != EOF) {
  }
}

static void debug(PROCESS_INFORMATION child, BOOL atMain) {
  void* entry = NULL;
  unsigned char original = 0;
  DEBUG_EVENT event;
  while (WaitForDebugEvent(&event, INFINITE)) {
    if (event.dwDebugEventCode == CREATE_PROCESS_DEBUG_EVENT && atMain) {
      entry = (void*)event.u.CreateProcessInfo.lpStartAddress;
      ReadProcessMemory(child.hProcess, entry, &original, 1, NULL);
      WriteProcessMemory(child.hProcess, entry, "\xcc", 1, NULL);
    }
    const EXCEPTION_RECORD* exception = &event.u.Exception.ExceptionRecord;
    const BOOL isException = event.dwDebugEventCode == EXCEPTION_DEBUG_EVENT;
    const BOOL isBreak = isException && exception->ExceptionCode == EXCEPTION_BREAKPOINT;
    if (isBreak && (!atMain || exception->ExceptionAddress == entry)) {
      if (atMain) {
        CONTEXT context = {.ContextFlags = CONTEXT_CONTROL};
        WriteProcessMemory(child.hProcess, entry, &original, 1, NULL);
        GetThreadContext(child.hThread, &context);
        context.Rip = (DWORD64)entry;
        SetThreadContext(child.hThread, &context);
      }
      printf("stopped %lu\n", child.dwProcessId);
      waitForInput();
    }
    ContinueDebugEvent(event.dwProcessId, event.dwThreadId,
                       isException && !isBreak ? DBG_EXCEPTION_NOT_HANDLED : DBG_CONTINUE);
    if (event.dwDebugEventCode == EXIT_PROCESS_DEBUG_EVENT) return;
  }
}

static int startChild(const char* how, char** words) {
  char command[4096] = "\"";
  const BOOL leaves = !strcmp(how, "leave");
  if (leaves || !GetEnvironmentVariableA("CHILD_PROGRAM", command + 1, 1024)) {
    GetModuleFileNameA(NULL, command + 1, 1024);
  }
  strcat(command, "\"");
  for (; *words; ++words) strcat(strcat(command, " "), *words);
  const BOOL suspended = !strcmp(how, "suspended"), debugged = !strncmp(how, "debug-", 6);
  STARTUPINFOA startup = {.cb = sizeof startup,
                          .dwFlags = STARTF_USESTDHANDLES,
                          .hStdOutput = GetStdHandle(STD_OUTPUT_HANDLE)};
  PROCESS_INFORMATION child;
  if (!createProcess(NULL, command, NULL, NULL, TRUE,
                     (suspended ? CREATE_SUSPENDED : 0) | (debugged ? DEBUG_ONLY_THIS_PROCESS : 0),
                     strcmp(how, "bare") ? NULL : "A=1\0", NULL, &startup, &child)) {
    return 1;
  }
  if (leaves) return 0;
  if (suspended) printf("resumed from %lu\n", ResumeThread(child.hThread));
  if (debugged) debug(child, !strcmp(how, "debug-main"));
  DWORD status;
  WaitForSingleObject(child.hProcess, INFINITE);
  GetExitCodeProcess(child.hProcess, &status);
  return (int)status;
}

int main(int count, char** words) {
  const BOOL traced = GetModuleHandleA("texscope_trace.dll") != NULL;
  createProcess = CreateProcessA;
  setvbuf(stdout, NULL, _IONBF, 0);
  printf(traced ? "traced\n" : "untraced\n");
  for (int i = 1; i < count; ++i) {
    if (!strcmp(words[i], "exit")) return atoi(words[i + 1]);
    if (!strcmp(words[i], "echo")) {
      while (++i < count) printf("[%s]\n", words[i]);
    } else if (!strcmp(words[i], "wait")) {
      waitForInput();
    } else if (!strcmp(words[i], "sleep")) {
      Sleep(atoi(words[++i]));
    } else if (!strcmp(words[i], "work")) {
      for (const ULONGLONG end = GetTickCount64() + atoi(words[++i]); GetTickCount64() < end;) {
      }
    } else {
      return startChild(words[i], words + i + 1);
    }
  }
  return 0;
}
