#include "vulkan/device.h"
#include "vulkan/instance.h"
#include "vulkan/semaphore.h"

namespace texscope::vulkan {
namespace {

class VulkanBackend final : public Backend {
  std::vector<Adapter> adapters() override {
    std::string rejections;
    for (VkPhysicalDevice handle : physicalDevices(createInstance())) {
      try {
        Physical& physical = devices_.emplace_back(handle);
        physical.adapter.semaphores = semaphoreSupport(physical);
      } catch (const Error& reason) {
        rejections += (rejections.empty() ? "" : "; ") + std::string(reason.what());
      }
    }
    if (devices_.empty()) throw Error("no-driver", "No Vulkan device can be used: " + rejections);
    // The first device is the default, and nobody with a GPU wants that to be a software one.
    std::ranges::stable_partition(devices_, [](auto& d) { return d.adapter.type != "software"; });
    std::vector<Adapter> all;
    for (const Physical& physical : devices_) all.push_back(physical.adapter);
    return all;
  }

  std::unique_ptr<Device> open(uint32_t adapter) override {
    return std::make_unique<VulkanDevice>(devices_[adapter]);
  }

  std::vector<Physical> devices_;
};

const BackendRegistration kRegistration("vulkan", []() -> std::unique_ptr<Backend> {
  return std::make_unique<VulkanBackend>();
});

}  // namespace
}  // namespace texscope::vulkan
