// Stand-ins for what Debian's Wine cannot do: sharing in Direct3D 9Ex, 11 and 12, Vulkan (KHR and
// NV) and OpenGL, keyed mutexes, and fences. Pixels live in file mappings and cross processes.
// Vulkan's work runs on the real driver; Direct3D and OpenGL only copy and clear.
//
// A call that a specification forbids fails, and is appended to the file named by STAND_IN_LOG.
// STAND_IN lists the ways in which the machine differs from a good one:
//   two-adapters      a second DXGI adapter, which Vulkan does not see
//   nv-only           Vulkan offers only the NV extensions
//   dedicated-only    Vulkan shares opaque memory only as dedicated allocations
//   no-nt-import      Vulkan cannot import D3D11_TEXTURE
//   no-kmt-import     Vulkan cannot import D3D11_TEXTURE_KMT, as Intel's before 101.6557
//   no-reflection     Direct3D 12 lacks ID3D12CompatibilityDevice
//   coarse-clock      the addon may not call Sleep, which would last 15.6 ms as on Windows
//   hasty-mutex       AcquireSync times out at once, whatever its timeout, as DXVK's does
//   no-nt-export      Vulkan claims OPAQUE_WIN32, then fails to export it
//   no-keyed-mutex    Vulkan lacks its keyed-mutex extensions
//   bad-memory-types  vkGetMemoryWin32HandlePropertiesKHR answers nonsense
//
// This file is the part that the graphics kernel plays.
#pragma once

#include <windows.h>

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace stand_in {

bool machineHas(const char* quirk);
void report(const char* rule);

#define REQUIRE(condition, rule, failure) \
  if (!(condition)) return report(rule), failure

inline LUID luidOf(uint32_t adapter) { return {0x5100 + adapter, 0}; }
constexpr char kDeviceUuid[] = "stand-in device ", kDriverUuid[] = "stand-in driver ";

inline size_t roundUp(size_t value, size_t unit) { return (value + unit - 1) / unit * unit; }

// Rows of bytes.
struct Plane {
  uint8_t* data;
  size_t rowBytes, rows, pitch;

  Plane at(void* otherData, size_t otherPitch) const {
    return {static_cast<uint8_t*>(otherData), rowBytes, rows, otherPitch};
  }
};

void copyPlane(const Plane& to, const Plane& from);

// Shared images are tightly packed: by layer, then mip level, then plane.
struct Shape {
  uint32_t width, height, mips, layers, dxgiFormat, depth = 1;

  bool operator==(const Shape&) const = default;
  // 0 for a format that the stand-ins lack.
  uint32_t texelBytes() const;
  uint32_t slicesAt(uint32_t mip) const { return std::max(depth >> mip, 1u); }
  // The planes or slices of one subresource, one after the other, as rows of one length.
  Plane subresource(uint8_t* image, uint32_t index) const;
  size_t size() const;
  // Whether texels can be copied between the two.
  bool matches(const Shape& other) const;
};

enum class Kind : uint32_t {
  kTexture11 = 0x53544e44,
  kResource12,
  kHeap,
  kOpaque,
  kFence,
  kSemaphore
};

struct Header {
  Kind kind;
  uint32_t adapter;
  Shape shape;
  // In the terms of Direct3D 11.
  uint32_t bindFlags, miscFlags;
  // For a heap: its own flags, and those of the texture at `placedAt`, whose shape is `shape`.
  uint32_t heapFlags, placedFlags;
  size_t placedAt;
  size_t size;
  uint32_t memoryType;
  bool dedicated, keyed;
  volatile LONG64 counter;
  volatile LONG64 holder;
  volatile uint64_t key;
  volatile bool abandoned;
};

class Payload;
using Shared = std::shared_ptr<Payload>;

// One process's reference to a shareable object.
class Payload {
 public:
  static Shared create(const Header& header);
  // Null for a handle of the other kind, or of anything else.
  static Shared open(HANDLE handle, bool nt);
  ~Payload();

  // Null if the name is taken.
  HANDLE shareNt(const wchar_t* name);
  HANDLE shareKmt();

  // Returns WAIT_OBJECT_0, WAIT_TIMEOUT or WAIT_ABANDONED.
  DWORD acquire(uint64_t key, DWORD timeoutMs);
  void release(uint64_t key);
  bool held() const { return header->holder == token(); }

  uint8_t* data() const { return reinterpret_cast<uint8_t*>(header + 1); }
  Header* header = nullptr;

 private:
  LONG64 token() const;
  bool moveTo(const wchar_t* name);

  HANDLE section_ = nullptr, kmt_ = nullptr;
};

bool eventually(const std::function<bool()>& condition, uint64_t timeoutMs);

// From now on, reports each CloseHandle of the addon that fails: a second one, or a KMT handle's.
void watchClosing();

}  // namespace stand_in
