#include "metal/exports.h"

#include <map>
#include <mutex>

#include "backend/error.h"

namespace texscope::metal {
namespace {

struct Export {
  std::weak_ptr<void> object;
  std::string image, deviceUuid;
};

struct Exports {
  std::mutex mutex;
  std::map<uint64_t, Export> byHandle;
};

// Never destroyed: at exit a device's thread may still use it.
Exports& exports() {
  static Exports* const instance = new Exports;
  return *instance;
}

std::string describe(const ImageSpec& spec) {
  // A buffer may be viewed in any shape.
  if (spec.bufferSize) return grouped(*spec.bufferSize) + "-byte " + spec.handleType.name;
  const std::string samples = spec.samples > 1 ? ", samples " + std::to_string(spec.samples) : "";
  return spec.shape() + " " + spec.handleType.name + " (mips " + std::to_string(spec.mips) +
         ", layers " + std::to_string(spec.layers) + samples + ")";
}

}  // namespace

Reference recordExport(void* object, const ImageSpec& spec, const std::string& deviceUuid) {
  Reference held = retain(object);
  const std::lock_guard lock(exports().mutex);
  std::erase_if(exports().byHandle, [](auto& entry) { return entry.second.object.expired(); });
  exports().byHandle[reinterpret_cast<uintptr_t>(object)] = {held, describe(spec), deviceUuid};
  return held;
}

Reference findExport(uint64_t handle, const ImageSpec& spec, const std::string& deviceUuid) {
  const std::lock_guard lock(exports().mutex);
  const auto found = exports().byHandle.find(handle);
  Reference held = found == exports().byHandle.end() ? nullptr : found->second.object.lock();
  if (!held) {
    throw Error("bad-handle", "It is not a Metal object that Texscope exported and still holds",
                "Share another program's texture by IOSurface, and give its ioSurfaceId.");
  }
  if (found->second.deviceUuid != deviceUuid) {
    throw Error("device-mismatch", "It belongs to another device");
  }
  if (found->second.image != describe(spec)) {
    throw Error("bad-input", "It is a " + found->second.image + ", not a " + describe(spec),
                "Repeat the exporter's values.");
  }
  return held;
}

}  // namespace texscope::metal
