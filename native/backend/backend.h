// The hooks that each graphics API supplies. The front end validates before it calls them, and
// calls a device and its textures from one thread only.
#pragma once

#include <array>
#include <cstring>
#include <functional>
#include <memory>
#include <span>

#include "backend/adapter.h"
#include "backend/error.h"
#include "backend/image.h"

namespace texscope {

struct MutexKeys {
  uint64_t acquire = 0, release = 0;
  TEXSCOPE_FIELDS(acquire, release)
};

struct SemaphoreWait {
  uint64_t value = 0;
  TEXSCOPE_FIELDS(value)
};

// What an access waits for first. It throws mutex-timeout or semaphore-timeout after timeoutMs.
struct Sync {
  uint32_t timeoutMs = 0;
  std::optional<MutexKeys> keys;
  std::optional<SemaphoreWait> semaphore;
  TEXSCOPE_FIELDS(timeoutMs, keys, semaphore)
};

// How long the GPU gets for work that waits for no other program.
constexpr uint32_t kGpuTimeoutMs = 15'000;

struct Subresource {
  // The layer of a three-dimensional image is its slice.
  uint32_t mip = 0, layer = 0;
  // Without one, a read resolves the samples and a write sets them all.
  std::optional<uint32_t> sample;
};

// Mapped memory that another process reads. Its start and its size are multiples of kAlignment.
struct HostMemory {
  static constexpr size_t kAlignment = 65'536;

  std::shared_ptr<void> start;
  size_t size = 0;
};

// extension/core/scene.ts describes these.
struct Scene {
  static constexpr uint32_t kFloatsPerVertex = 9;
  static constexpr uint32_t kTransformFloats = 32;

  std::span<float> vertices, transforms;
  std::vector<float> background;
  TEXSCOPE_FIELDS(vertices, transforms, background)

  uint32_t vertexCount() const { return static_cast<uint32_t>(vertices.size() / kFloatsPerVertex); }
};

// Gets one mip level of one layer, tightly packed, and valid only during the call.
using TexelReader = std::function<void(std::span<const uint8_t> texels)>;

class Texture {
 public:
  virtual ~Texture() = default;

  const ImageSpec& spec() const { return spec_; }
  const ImageFacts& facts() const { return facts_; }

  // The exported handles of a created texture, which closes them.
  virtual Handles handles() const { return {}; }

  // Each access is complete when it returns, and leaves layout and ownership as it found them.
  virtual void read(Subresource where, const Sync& sync, const TexelReader& reader) = 0;
  // The same, into the start of `memory`, which has room. An API may spare the copy.
  virtual void readInto(Subresource where, const Sync& sync, const HostMemory& memory) {
    read(where, sync, [&](std::span<const uint8_t> texels) {
      std::memcpy(memory.start.get(), texels.data(), texels.size());
    });
  }
  virtual void write(Subresource where, const Sync& sync, std::span<const uint8_t> texels) = 0;
  virtual void draw(const Scene& scene, const Sync& sync) = 0;

  virtual void lock(uint64_t /*key*/, uint32_t /*timeoutMs*/) { throw noNativeMutex(); }
  virtual void unlock(uint64_t /*key*/) { throw noNativeMutex(); }
  virtual std::optional<uint64_t> semaphoreValue() { return {}; }

 protected:
  explicit Texture(ImageSpec spec) : spec_(std::move(spec)) {}

  ImageSpec spec_;
  ImageFacts facts_;

 private:
  static Error noNativeMutex() {
    return Error("unsupported", "This API cannot take a native keyed mutex");
  }
};

// It outlives its textures.
class Device {
 public:
  virtual ~Device() = default;

  // Answers for the format, handle type and tiling of `spec`.
  virtual Capability capability(const ImageSpec& spec) = 0;
  // Called after a series of capability() calls, to free whatever they needed.
  virtual void endQueries() {}
  virtual std::unique_ptr<Texture> create(const ImageSpec& spec) = 0;
  // The handles stay the caller's, who may close them as soon as this returns.
  virtual std::unique_ptr<Texture> import(const ImageSpec& spec, const Handles& handles) = 0;
};

class Backend {
 public:
  virtual ~Backend() = default;

  // Throws no-driver rather than return none. The order never changes once it has succeeded.
  virtual std::vector<Adapter> adapters() = 0;
  // Called on the thread that will use the device, after adapters() has succeeded.
  virtual std::unique_ptr<Device> open(uint32_t adapter) = 0;
};

// A static object of this type makes an API available under its name in core/device.ts.
struct BackendRegistration {
  BackendRegistration(const char* api, std::unique_ptr<Backend> (*make)());
};

}  // namespace texscope
