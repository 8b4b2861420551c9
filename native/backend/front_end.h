// Owns the devices and textures of every API, and the threads that they live on.
#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <string_view>

#include "backend/backend.h"

namespace texscope {

using Job = std::function<void()>;

// A device with a thread of its own. Only post() may be called from another thread.
class DeviceLane {
 public:
  DeviceLane(std::string api, uint32_t adapter);

  void post(Job job);

  // Opens the device on first use, and again after it was lost.
  Device& device();
  // Makes a texture on the device, and returns its id.
  uint32_t add(const std::function<std::unique_ptr<Texture>(Device&)>& make);
  void destroy(uint32_t id);

  template <class Work>
  auto use(uint32_t id, Work work) {
    const Held& held = find(id);
    try {
      return work(*held.texture);
    } catch (const Error& error) {
      forgetIfLost(error, held.device);
      throw;
    }
  }

 private:
  struct Held {
    std::shared_ptr<Device> device;
    std::unique_ptr<Texture> texture;
  };

  void run();
  const Held& find(uint32_t id) const;
  void forgetIfLost(const Error& error, const std::shared_ptr<Device>& device);

  const std::string api_;
  const uint32_t adapter_;
  std::shared_ptr<Device> device_;
  std::map<uint32_t, Held> textures_;

  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Job> jobs_;
};

// May block, the first time that it loads a driver.
std::vector<Adapter> adaptersOf(const std::string& api);

DeviceLane& laneOf(const std::string& api, uint32_t adapter);
DeviceLane& laneOfTexture(uint32_t id);

// Throws unless the texture has this subresource; returns its packed size.
size_t checkSubresource(const Texture& texture, Subresource where);

}  // namespace texscope
