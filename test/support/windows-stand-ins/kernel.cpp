#include "kernel.h"

#include <algorithm>
#include <cstdio>

namespace stand_in {
namespace {

constexpr uint32_t kNv12 = 103;

std::string environment(const char* name) {
  char value[1024];
  return {value, GetEnvironmentVariableA(name, value, sizeof value)};
}

std::wstring kmtName(HANDLE handle) {
  return L"stand-in KMT " + std::to_wstring(HandleToULong(handle));
}

bool isRunning(DWORD pid) {
  const HANDLE process = OpenProcess(SYNCHRONIZE, FALSE, pid);
  const bool running = process && WaitForSingleObject(process, 0) == WAIT_TIMEOUT;
  if (process) CloseHandle(process);
  return running;
}

HANDLE copyOf(HANDLE handle) {
  HANDLE copy = nullptr;
  DuplicateHandle(GetCurrentProcess(), handle, GetCurrentProcess(), &copy, 0, FALSE,
                  DUPLICATE_SAME_ACCESS);
  return copy;
}

}  // namespace

bool machineHas(const char* quirk) {
  return environment("STAND_IN").find(quirk) != std::string::npos;
}

void report(const char* rule) {
  std::FILE* log = std::fopen(environment("STAND_IN_LOG").c_str(), "ab");
  std::fprintf(log ? log : stderr, "Violation: %s\n", rule);
  if (log) std::fclose(log);
}

bool eventually(const std::function<bool()>& condition, uint64_t timeoutMs) {
  for (const uint64_t began = GetTickCount64(); !condition(); Sleep(1)) {
    if (GetTickCount64() - began >= timeoutMs) return false;
  }
  return true;
}

void copyPlane(const Plane& to, const Plane& from) {
  for (size_t y = 0; y < from.rows; ++y) {
    std::memcpy(to.data + y * to.pitch, from.data + y * from.pitch, from.rowBytes);
  }
}

uint32_t Shape::texelBytes() const {
  static const std::map<uint32_t, uint32_t> kBytes = {{10, 8}, {28, 4}, {55, 2},   {87, 4},
                                                      {88, 4}, {90, 4}, {kNv12, 1}};
  return kBytes.contains(dxgiFormat) ? kBytes.at(dxgiFormat) : 0;
}

Plane Shape::subresource(uint8_t* image, uint32_t index) const {
  Plane plane{image};
  for (uint32_t i = 0; i <= index; ++i) {
    const size_t rowBytes = std::max(width >> i % mips, 1u) * texelBytes();
    const size_t rows = std::max(height >> i % mips, 1u) * slicesAt(i % mips);
    plane = {plane.data + plane.rows * plane.pitch, rowBytes,
             dxgiFormat == kNv12 ? rows * 3 / 2 : rows, rowBytes};
  }
  return plane;
}

size_t Shape::size() const {
  return reinterpret_cast<size_t>(subresource(nullptr, mips * layers).data);
}

bool Shape::matches(const Shape& other) const {
  auto family = [](Shape shape) {
    if (shape.dxgiFormat == 88 || shape.dxgiFormat == 90) shape.dxgiFormat = 87;
    return shape;
  };
  return family(*this) == family(other);
}

Shared Payload::create(const Header& header) {
  const auto payload = std::make_shared<Payload>();
  payload->section_ = CreateFileMappingW(INVALID_HANDLE_VALUE, nullptr, PAGE_READWRITE, 0,
                                         sizeof header + header.size, nullptr);
  payload->header = static_cast<Header*>(MapViewOfFile(payload->section_, FILE_MAP_WRITE, 0, 0, 0));
  *payload->header = header;
  return payload;
}

Shared Payload::open(HANDLE handle, bool nt) {
  const auto payload = std::make_shared<Payload>();
  if (nt == ((HandleToULong(handle) & 0xc000'0000) != 0)) return nullptr;
  payload->section_ =
      nt ? copyOf(handle) : OpenFileMappingW(FILE_MAP_WRITE, FALSE, kmtName(handle).c_str());
  if (!nt) payload->kmt_ = handle;
  payload->header = static_cast<Header*>(MapViewOfFile(payload->section_, FILE_MAP_WRITE, 0, 0, 0));
  const Header* header = payload->header;
  return header && header->kind >= Kind::kTexture11 && header->kind <= Kind::kSemaphore ? payload
                                                                                        : nullptr;
}

Payload::~Payload() {
  if (header && held()) header->abandoned = true;
  if (header) UnmapViewOfFile(header);
  if (section_) CloseHandle(section_);
}

// A mapping gets its name when it is made, so naming an object moves it.
bool Payload::moveTo(const wchar_t* name) {
  const size_t size = sizeof *header + header->size;
  const HANDLE section =
      CreateFileMappingW(INVALID_HANDLE_VALUE, nullptr, PAGE_READWRITE, 0, size, name);
  if (!section || GetLastError() == ERROR_ALREADY_EXISTS) {
    if (section) CloseHandle(section);
    return false;
  }
  void* view = std::memcpy(MapViewOfFile(section, FILE_MAP_WRITE, 0, 0, 0), header, size);
  UnmapViewOfFile(header);
  CloseHandle(section_);
  header = static_cast<Header*>(view);
  section_ = section;
  return true;
}

HANDLE Payload::shareNt(const wchar_t* name) {
  return !name || moveTo(name) ? copyOf(section_) : nullptr;
}

HANDLE Payload::shareKmt() {
  LARGE_INTEGER now;
  QueryPerformanceCounter(&now);
  for (ULONG number = now.LowPart; !kmt_; ++number) {
    // With its sign extended, as a 64-bit program gets it.
    const HANDLE handle = LongToHandle(0xc000'0002 | (number << 6 & 0x0fff'ffc0));
    if (moveTo(kmtName(handle).c_str())) kmt_ = handle;
  }
  return kmt_;
}

LONG64 Payload::token() const {
  return LONG64{GetCurrentProcessId()} << 32 |
         static_cast<uint32_t>(reinterpret_cast<size_t>(this));
}

DWORD Payload::acquire(uint64_t key, DWORD timeoutMs) {
  const bool settled = eventually(
      [&] {
        const LONG64 holder = header->holder;
        if (holder && !isRunning(holder >> 32) && header->holder == holder)
          header->abandoned = true;
        if (header->abandoned) return true;
        if (header->key != key || InterlockedCompareExchange64(&header->holder, token(), 0)) {
          return false;
        }
        if (header->key != key) header->holder = 0;
        return held();
      },
      timeoutMs);
  return !settled ? WAIT_TIMEOUT : header->abandoned ? WAIT_ABANDONED : WAIT_OBJECT_0;
}

void Payload::release(uint64_t key) {
  header->key = key;
  InterlockedExchange64(&header->holder, 0);
}

}  // namespace stand_in
