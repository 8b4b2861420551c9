// The memory behind extension/engine/files/output-file.ts, and the calls that use it.
#include <algorithm>
#include <map>
#include <mutex>

#include "addon/binding.h"
#include "os/shared_memory.h"

namespace texscope::addon {
namespace {

struct Outputs {
  std::mutex mutex;
  std::map<uint64_t, HostMemory> byHandle;
};

// Never destroyed, because a read may still run while the process exits.
Outputs& outputs() {
  static Outputs* const instance = new Outputs;
  return *instance;
}

HostMemory outputWithRoom(uint64_t handle, size_t size) {
  const std::lock_guard lock(outputs().mutex);
  const auto found = outputs().byHandle.find(handle);
  if (found == outputs().byHandle.end() || found->second.size < size) {
    throw Error("internal", "The output memory is not mapped, or too small");
  }
  return found->second;
}

struct MapArgs {
  Size size = 0;
  std::optional<uint64_t> output;
  TEXSCOPE_FIELDS(size, output)
};

struct Output {
  uint64_t output = 0;
  TEXSCOPE_FIELDS(output)
};

Output map(const MapArgs& args) {
  const auto size = static_cast<size_t>(args.size);
  os::UniqueHandle created = args.output ? os::UniqueHandle() : os::createSharedMemory(size);
  const uint64_t handle = args.output ? *args.output : created.get();
  HostMemory memory{os::mapSharedMemory(handle, size, HostMemory::kAlignment), size};
  const std::lock_guard lock(outputs().mutex);
  outputs().byHandle[handle] = std::move(memory);
  return {args.output ? handle : created.release()};
}

Nothing unmap(const Output& args) {
  const std::lock_guard lock(outputs().mutex);
  outputs().byHandle.erase(args.output);
  return {};
}

struct CopyArgs : Output {
  std::span<uint8_t> data;
  TEXSCOPE_FIELDS(output, data)
};

Nothing copy(const CopyArgs& args) {
  const HostMemory memory = outputWithRoom(args.output, args.data.size());
  std::copy_n(static_cast<const uint8_t*>(memory.start.get()), args.data.size(), args.data.data());
  return {};
}

struct ReadArgs : Output {
  uint32_t texture = 0, mip = 0, layer = 0;
  std::optional<uint32_t> sample;
  Sync sync;
  TEXSCOPE_FIELDS(texture, mip, layer, sample, sync, output)
};

Nothing read(Texture& texture, const ReadArgs& args) {
  const Subresource where{args.mip, args.layer, args.sample};
  texture.readInto(where, args.sync, outputWithRoom(args.output, checkSubresource(texture, where)));
  return {};
}

const Binding kBindings[] = {
    {"mapOutput", now(&map)},
    {"unmapOutput", now(&unmap)},
    {"copyOutput", now(&copy)},
    {"readToOutput", onTexture(&read)},
};

}  // namespace
}  // namespace texscope::addon
