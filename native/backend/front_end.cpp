#include "backend/front_end.h"

#include "os/thread.h"

namespace texscope {
namespace {

struct Api {
  std::unique_ptr<Backend> (*make)() = nullptr;
  std::mutex mutex;
  std::unique_ptr<Backend> backend;
  std::vector<Adapter> adapters;
};

struct Registry {
  std::map<std::string, Api> apis;
  std::mutex mutex;
  std::map<std::pair<std::string, uint32_t>, DeviceLane> lanes;
  std::map<uint32_t, DeviceLane*> textures;
  uint32_t lastTexture = 0;
};

// Never destroyed: at exit a lane may still be inside a driver.
Registry& registry() {
  static Registry* const instance = new Registry;
  return *instance;
}

Api& loadedApi(const std::string& name) {
  const auto found = registry().apis.find(name);
  if (found == registry().apis.end()) {
    throw Error("unsupported", "This build of Texscope has no " + name + " back end");
  }
  Api& api = found->second;
  const std::lock_guard lock(api.mutex);
  if (!api.backend) {
    std::unique_ptr<Backend> backend = api.make();
    api.adapters = backend->adapters();
    api.backend = std::move(backend);
  }
  return api;
}

Error released() { return Error("released", "The texture has been released"); }

}  // namespace

BackendRegistration::BackendRegistration(const char* api, std::unique_ptr<Backend> (*make)()) {
  registry().apis[api].make = make;
}

std::vector<Adapter> adaptersOf(const std::string& api) { return loadedApi(api).adapters; }

DeviceLane& laneOf(const std::string& api, uint32_t adapter) {
  const std::lock_guard lock(registry().mutex);
  return registry().lanes.try_emplace({api, adapter}, api, adapter).first->second;
}

DeviceLane& laneOfTexture(uint32_t id) {
  const std::lock_guard lock(registry().mutex);
  const auto found = registry().textures.find(id);
  if (found == registry().textures.end()) throw released();
  return *found->second;
}

size_t checkSubresource(const Texture& texture, Subresource where) {
  const ImageSpec& spec = texture.spec();
  if (where.mip >= spec.mips || where.layer >= spec.layersAt(where.mip) ||
      where.sample.value_or(0) >= spec.samples) {
    throw Error("bad-input", "The texture has no such mip level, layer or sample");
  }
  return spec.packedSize(where.mip);
}

DeviceLane::DeviceLane(std::string api, uint32_t adapter)
    : api_(std::move(api)), adapter_(adapter) {
  os::startThread([this] { run(); });
}

void DeviceLane::post(Job job) {
  {
    const std::lock_guard lock(mutex_);
    jobs_.push_back(std::move(job));
  }
  wake_.notify_one();
}

void DeviceLane::run() {
  for (;;) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return !jobs_.empty(); });
    const Job job = std::move(jobs_.front());
    jobs_.pop_front();
    lock.unlock();
    job();
  }
}

Device& DeviceLane::device() {
  if (!device_) {
    Api& api = loadedApi(api_);
    if (adapter_ >= api.adapters.size()) throw Error("bad-input", "There is no such device");
    device_ = api.backend->open(adapter_);
  }
  return *device_;
}

uint32_t DeviceLane::add(const std::function<std::unique_ptr<Texture>(Device&)>& make) {
  std::unique_ptr<Texture> texture;
  try {
    texture = make(device());
  } catch (const Error& error) {
    forgetIfLost(error, device_);
    throw;
  }
  const std::lock_guard lock(registry().mutex);
  const uint32_t id = ++registry().lastTexture;
  textures_[id] = {device_, std::move(texture)};
  registry().textures[id] = this;
  return id;
}

void DeviceLane::destroy(uint32_t id) {
  textures_.erase(id);
  const std::lock_guard lock(registry().mutex);
  registry().textures.erase(id);
}

const DeviceLane::Held& DeviceLane::find(uint32_t id) const {
  const auto found = textures_.find(id);
  if (found == textures_.end()) throw released();
  return found->second;
}

void DeviceLane::forgetIfLost(const Error& error, const std::shared_ptr<Device>& device) {
  if (std::string_view(error.code) == "device-lost" && device == device_) device_.reset();
}

}  // namespace texscope
