// What the Direct3D test programs share: checks, the test picture, and the second process.
#pragma once

#include <windows.h>
#include <wrl/client.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <vector>

#include "../trace/options.h"

using Microsoft::WRL::ComPtr;

constexpr DWORD kPatienceMs = 60'000;

inline void check(HRESULT result, const char* what) {
  if (SUCCEEDED(result)) return;
  printf("failed: %s, with %lx\n", what, result);
  exit(3);
}

#define CHECK(call) check(call, #call)

template <class Interface, class From>
ComPtr<Interface> as(const ComPtr<From>& object) {
  ComPtr<Interface> found;
  CHECK(object->QueryInterface(IID_PPV_ARGS(found.GetAddressOf())));
  return found;
}

inline void pauseIfAsked(const Options& options) {
  if (!options.has("pause")) return;
  puts("paused");
  getchar();
}

// The test picture, of four bytes a texel.
struct Picture {
  explicit Picture(const Options& options)
      : width(options.number("width", 322u)), height(options.number("height", 182u)) {}

  static uint32_t texel(size_t index) { return 0xff000001 + 7919 * index % 0xffffff; }

  void fill(void* rows, size_t pitch) const {
    for (size_t i = 0; i < width * height; ++i) at(rows, pitch, i) = texel(i);
  }

  // "pattern", "black" or "other". Alpha does not count.
  const char* judge(void* rows, size_t pitch) const {
    bool black = true, same = true;
    for (size_t i = 0; i < width * height; ++i) {
      black &= at(rows, pitch, i) << 8 == 0;
      same &= at(rows, pitch, i) << 8 == texel(i) << 8;
    }
    return black ? "black" : same ? "pattern" : "other";
  }

  uint32_t& at(void* rows, size_t pitch, size_t index) const {
    return static_cast<uint32_t*>(rows)[index / width * (pitch / 4) + index % width];
  }

  const UINT width, height;
};

// Copies the producer's NT handle, whose number is that option, into this process.
inline HANDLE takeHandle(const Options& options, const char* option) {
  const HANDLE owner = OpenProcess(PROCESS_DUP_HANDLE, FALSE, options.number("owner"));
  HANDLE copy = nullptr;
  DuplicateHandle(owner, reinterpret_cast<HANDLE>(options.number<uint64_t>(option)),
                  GetCurrentProcess(), &copy, 0, FALSE, DUPLICATE_SAME_ACCESS);
  CloseHandle(owner);
  return copy;
}

// Runs the consumer with this program's options, and returns its status. It is this program again,
// or the one that consumer= names; vulkan=1 stands for consumer=trace_share.
inline DWORD runConsumer(const Options& options, HANDLE handle, bool isNt, HANDLE fence = nullptr) {
  const auto number = [](auto value) { return std::to_string(uintptr_t(value)); };
  std::string command = GetCommandLineA();
  command += " handle=" + number(handle);
  command += " owner=" + number(GetCurrentProcessId());
  if (isNt) command += " pid=" + number(GetCurrentProcessId());
  if (fence && !options.has("ignoreFence")) command += " fence=" + number(fence);
  char path[1024];
  std::string program(path, GetModuleFileNameA(nullptr, path, sizeof path));
  const std::string other = options.text("consumer", options.has("vulkan") ? "trace_share" : "");
  if (!other.empty()) program = program.substr(0, program.rfind('\\') + 1) + other + ".exe";
  STARTUPINFOA startup{sizeof startup};
  PROCESS_INFORMATION child;
  // On Wine an NT handle is inherited, and its number would then be right after all.
  const bool inherits = !options.has("rawNumber");
  const BOOL started = CreateProcessA(program.c_str(), command.data(), nullptr, nullptr, inherits,
                                      0, nullptr, nullptr, &startup, &child);
  check(started ? S_OK : E_FAIL, "starting the consumer");
  WaitForSingleObject(child.hProcess, INFINITE);
  DWORD status = 1;
  GetExitCodeProcess(child.hProcess, &status);
  return status;
}

// With counts=1, prints what the tracer must not change.
inline void printReferences(const Options& options, std::initializer_list<IUnknown*> objects) {
  if (!options.has("counts")) return;
  for (IUnknown* object : objects) object->AddRef(), printf("references: %lu\n", object->Release());
}
