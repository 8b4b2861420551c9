#include "vulkan/context.h"

#include "backend/backend.h"

namespace texscope::vulkan {

Context::Context(const Physical& physical) : physical(physical) {
  const float priority = 1;
  VkDeviceQueueCreateInfo queueInfo{VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO};
  queueInfo.queueFamilyIndex = physical.queueFamily;
  queueInfo.queueCount = 1;
  queueInfo.pQueuePriorities = &priority;

  std::vector<const char*> extensions;
  for (const std::string& name : physical.adapter.extensions) extensions.push_back(name.c_str());
  Chain features;
  features.add(VkPhysicalDeviceSamplerYcbcrConversionFeatures{
      VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_SAMPLER_YCBCR_CONVERSION_FEATURES, nullptr,
      physical.ycbcr});
  if (physical.has(VK_KHR_TIMELINE_SEMAPHORE_EXTENSION_NAME)) {
    features.add(VkPhysicalDeviceTimelineSemaphoreFeatures{
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES, nullptr, VK_TRUE});
  }
  VkDeviceCreateInfo info{VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, features.head()};
  info.queueCreateInfoCount = 1;
  info.pQueueCreateInfos = &queueInfo;
  info.enabledExtensionCount = static_cast<uint32_t>(extensions.size());
  info.ppEnabledExtensionNames = extensions.data();
  check(vkCreateDevice(physical.handle, &info, nullptr, &device), "vkCreateDevice");
  volkLoadDeviceTable(&vk, device);
  vk.vkGetDeviceQueue(device, physical.queueFamily, 0, &queue);
  try {
    createCommandObjects();
  } catch (...) {
    destroy();
    throw;
  }
}

void Context::createCommandObjects() {
  const VkCommandPoolCreateInfo pool{VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO, nullptr,
                                     VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
                                     physical.queueFamily};
  check(vk.vkCreateCommandPool(device, &pool, nullptr, &pool_), "vkCreateCommandPool");
  const VkCommandBufferAllocateInfo buffer{VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, nullptr,
                                           pool_, VK_COMMAND_BUFFER_LEVEL_PRIMARY, 1};
  check(vk.vkAllocateCommandBuffers(device, &buffer, &commands_), "vkAllocateCommandBuffers");
  const VkFenceCreateInfo fence{VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
  check(vk.vkCreateFence(device, &fence, nullptr, &done_), "vkCreateFence");
}

Context::~Context() {
  if (!stuck) destroy();
}

void Context::destroy() {
  vk.vkDestroyFence(device, done_, nullptr);
  vk.vkDestroyCommandPool(device, pool_, nullptr);
  vk.vkDestroyDevice(device, nullptr);
}

bool Context::run(const std::function<void(VkCommandBuffer)>& record, const Chain& submitChain,
                  uint32_t extraTimeoutMs) {
  if (stuck) throw Error("device-lost", "The GPU has not finished earlier work");
  const VkCommandBufferBeginInfo begin{VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO, nullptr,
                                       VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
  check(vk.vkBeginCommandBuffer(commands_, &begin), "vkBeginCommandBuffer");
  record(commands_);
  check(vk.vkEndCommandBuffer(commands_), "vkEndCommandBuffer");

  VkSubmitInfo submit{VK_STRUCTURE_TYPE_SUBMIT_INFO, submitChain.head()};
  submit.commandBufferCount = 1;
  submit.pCommandBuffers = &commands_;
  check(vk.vkResetFences(device, 1, &done_), "vkResetFences");
  const VkResult submitted = vk.vkQueueSubmit(queue, 1, &submit, done_);
  // The specification does not list this result, but drivers use it for a keyed mutex.
  if (submitted == VK_TIMEOUT) return false;
  check(submitted, "vkQueueSubmit");

  const uint64_t timeoutMs = uint64_t{kGpuTimeoutMs} + extraTimeoutMs;
  const VkResult finished = vk.vkWaitForFences(device, 1, &done_, VK_TRUE, nanoseconds(timeoutMs));
  stuck = finished == VK_TIMEOUT;
  if (stuck) throw Error("device-lost", "The GPU did not finish in " + grouped(timeoutMs) + " ms");
  check(finished, "vkWaitForFences");
  return true;
}

Owned<VkDeviceMemory> allocateMemory(Context& context, const VkMemoryAllocateInfo& info) {
  return own(context, context.vk.vkAllocateMemory, context.vk.vkFreeMemory, info,
             "vkAllocateMemory");
}

Owned<VkDeviceMemory> allocatePrivate(Context& context, const VkMemoryRequirements& requirements,
                                      VkMemoryPropertyFlags needed,
                                      VkMemoryPropertyFlags preferred) {
  const auto type = context.physical.memoryType(requirements.memoryTypeBits, needed, preferred);
  if (!type) throw Error("unsupported", "The device has no suitable memory type");
  return allocateMemory(
      context, {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, nullptr, requirements.size, *type});
}

}  // namespace texscope::vulkan
