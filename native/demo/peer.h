// The other process of the fault demo: starting it, and passing messages to and from it.
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
using Handle = HANDLE;
#else
#include <fcntl.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>
using Handle = int;
#endif

[[noreturn]] inline void fail(const char* message, int status = 1) {
  fprintf(stderr, "demo: %s\n", message);
  exit(status);
}

enum Message : uint8_t { kReady, kDrawn };

struct Peer {
  Handle input;
  Handle output;
#ifdef _WIN32
  HANDLE process;
#else
  pid_t process;
#endif

  // Starts the demo_consumer that lies beside this program. It inherits `shared`.
  static Peer start(Handle shared);
  static Peer ofParent(int argc, char** argv);
  void awaitExit() const;
  bool write(const void* bytes, size_t size) const;
  bool read(void* bytes, size_t size) const;

  template <class Value>
  void send(const Value& value) const {
    if (!write(&value, sizeof value)) fail("The other process has gone");
  }

  template <class Value>
  Value receive() const {
    Value value;
    if (!read(&value, sizeof value)) fail("The other process has gone");
    return value;
  }

  void expect(Message message) const {
    if (receive<Message>() != message) fail("The other process is out of step");
  }
};

#ifdef _WIN32

inline void closeHandle(Handle handle) { CloseHandle(handle); }

inline Peer Peer::start(Handle shared) {
  Peer peer{};
  Peer child{};
  if (!CreatePipe(&peer.input, &child.output, nullptr, 0) ||
      !CreatePipe(&child.input, &peer.output, nullptr, 0)) {
    fail("There is no pipe to be had");
  }
  const Handle inherited[] = {child.input, child.output, shared};
  for (Handle handle : inherited)
    SetHandleInformation(handle, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);

  static wchar_t program[32768];
  GetModuleFileNameW(nullptr, program, 32000);
  lstrcpyW(wcsrchr(program, L'\\'), L"\\demo_consumer.exe");
  wchar_t line[64];
  wsprintfW(line, L"demo_consumer %lu %lu", HandleToULong(child.input),
            HandleToULong(child.output));
  STARTUPINFOW startup{sizeof startup};
  PROCESS_INFORMATION started;
  if (!CreateProcessW(program, line, nullptr, nullptr, TRUE, 0, nullptr, nullptr, &startup,
                      &started)) {
    fail("The consumer does not start");
  }
  const Handle unused[] = {child.input, child.output, started.hThread};
  for (Handle handle : unused) CloseHandle(handle);
  peer.process = started.hProcess;
  return peer;
}

inline Peer Peer::ofParent(int argc, char** argv) {
  if (argc != 3) fail("Run demo_producer, which starts this program");
  return {LongToHandle(atol(argv[1])), LongToHandle(atol(argv[2])), nullptr};
}

inline void Peer::awaitExit() const { WaitForSingleObject(process, INFINITE); }

inline bool Peer::write(const void* bytes, size_t size) const {
  DWORD count;
  return WriteFile(output, bytes, static_cast<DWORD>(size), &count, nullptr) && count == size;
}

inline bool Peer::read(void* bytes, size_t size) const {
  DWORD count;
  return ReadFile(input, bytes, static_cast<DWORD>(size), &count, nullptr) && count == size;
}

#else

inline void closeHandle(Handle handle) { close(handle); }

inline Peer Peer::start(Handle shared) {
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
    fail("There is no socket to be had");
  fcntl(ends[1], F_SETFD, 0);
  fcntl(shared, F_SETFD, 0);
  char program[4096 + 16]{};
  if (readlink("/proc/self/exe", program, 4096) <= 0) fail("This program cannot find itself");
  strcpy(strrchr(program, '/'), "/demo_consumer");
  char number[16];
  snprintf(number, sizeof number, "%d", ends[1]);
  char* const arguments[] = {program, number, nullptr};
  Peer peer{ends[0], ends[0], 0};
  if (posix_spawn(&peer.process, program, nullptr, nullptr, arguments, environ)) {
    fail("The consumer does not start");
  }
  close(ends[1]);
  return peer;
}

inline Peer Peer::ofParent(int argc, char** argv) {
  if (argc != 2) fail("Run demo_producer, which starts this program");
  const int end = atoi(argv[1]);
  return {end, end, 0};
}

inline void Peer::awaitExit() const { waitpid(process, nullptr, 0); }

inline bool Peer::write(const void* bytes, size_t size) const {
  return ::send(output, bytes, size, MSG_NOSIGNAL) == static_cast<ssize_t>(size);
}

inline bool Peer::read(void* bytes, size_t size) const {
  return recv(input, bytes, size, MSG_WAITALL) == static_cast<ssize_t>(size);
}

#endif
