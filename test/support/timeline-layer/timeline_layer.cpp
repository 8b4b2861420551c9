// A Vulkan layer that gives lavapipe shareable timeline semaphores, on which Wine and DXVK build
// their keyed mutexes and fences. A shared semaphore is a counter in a memfd. A submit waits for it
// on the host first, and waits for its own work before it signals. No lock is held meanwhile.
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>
#include <vulkan/vk_layer.h>

#include <algorithm>
#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

namespace {

constexpr std::string_view kExtension = VK_KHR_EXTERNAL_SEMAPHORE_FD_EXTENSION_NAME;

struct Counter {
  explicit Counter(int fd) : fd(fd) {
    if (ftruncate(fd, sizeof *value) != 0) abort();
    value = static_cast<decltype(value)>(
        mmap(nullptr, sizeof *value, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
  }
  ~Counter() {
    munmap(value, sizeof *value);
    close(fd);
  }

  const int fd;
  std::atomic<uint64_t>* value;
};

using Functions = std::map<std::string, PFN_vkVoidFunction>;

struct Below {
  Functions hooked;
  PFN_vkGetInstanceProcAddr ofInstance;
  PFN_vkGetDeviceProcAddr ofDevice;
};

std::mutex tables;
std::map<void*, Below> chains;
std::map<VkSemaphore, std::shared_ptr<Counter>> counters;
const Functions& hooks();

Below& chainOf(void* object) {
  const std::lock_guard lock(tables);
  return chains[*static_cast<void**>(object)];
}

std::shared_ptr<Counter> counterOf(VkSemaphore semaphore) {
  const std::lock_guard lock(tables);
  return counters.contains(semaphore) ? counters[semaphore] : nullptr;
}

#define NEXT(name, object, ...)                                                               \
  reinterpret_cast<PFN_vk##name>(chainOf(object).hooked.at("vk" #name))(object __VA_OPT__(, ) \
                                                                            __VA_ARGS__)

template <class Struct>
Struct* inChain(const void* next, VkStructureType type) {
  auto* link = static_cast<const VkBaseInStructure*>(next);
  return !link || link->sType == type ? (Struct*)link : inChain<Struct>(link->pNext, type);
}

template <class LoaderInfo>
auto nextLayer(const void* chain, VkStructureType type) {
  auto* info = inChain<LoaderInfo>(chain, type);
  while (info->function != VK_LAYER_LINK_INFO) info = inChain<LoaderInfo>(info->pNext, type);
  return *std::exchange(info->u.pLayerInfo, info->u.pLayerInfo->pNext);
}

// A program has a promoted function under one of its two names, or both.
template <class Object, class Find>
Functions functionsBelow(Object object, Find find) {
  Functions below;
  for (const auto& [name, hook] : hooks()) {
    below[name] = find(object, name.c_str()) ?: find(object, (name + "KHR").c_str());
  }
  below["vkQueueWaitIdle"] = find(object, "vkQueueWaitIdle");
  return below;
}

VkResult CreateInstance(const VkInstanceCreateInfo* info, const VkAllocationCallbacks* heap,
                        VkInstance* out) {
  const auto find = nextLayer<VkLayerInstanceCreateInfo>(
                        info->pNext, VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO)
                        .pfnNextGetInstanceProcAddr;
  const VkResult result = PFN_vkCreateInstance(find(nullptr, "vkCreateInstance"))(info, heap, out);
  if (result == VK_SUCCESS) chainOf(*out) = {functionsBelow(*out, find), find};
  return result;
}

VkResult CreateDevice(VkPhysicalDevice gpu, const VkDeviceCreateInfo* info,
                      const VkAllocationCallbacks* heap, VkDevice* out) {
  const auto find =
      nextLayer<VkLayerDeviceCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_LOADER_DEVICE_CREATE_INFO)
          .pfnNextGetDeviceProcAddr;
  // The loader keeps from the driver any extension that only a layer offers.
  const VkResult result = NEXT(CreateDevice, gpu, info, heap, out);
  if (result == VK_SUCCESS) chainOf(*out) = {functionsBelow(*out, find), nullptr, find};
  return result;
}

VkResult EnumerateDeviceExtensionProperties(VkPhysicalDevice gpu, const char* layer,
                                            uint32_t* count, VkExtensionProperties* out) {
  uint32_t size = 512;
  std::vector<VkExtensionProperties> all(size + 1);
  if (const VkResult failure =
          NEXT(EnumerateDeviceExtensionProperties, gpu, layer, &size, all.data()))
    return failure;
  if (std::ranges::none_of(all, [](auto& e) { return e.extensionName == kExtension; })) {
    kExtension.copy(all[size++].extensionName, kExtension.size());
  }
  *count = out ? std::min(*count, size) : size;
  if (out) std::copy_n(all.begin(), *count, out);
  return *count < size ? VK_INCOMPLETE : VK_SUCCESS;
}

void GetPhysicalDeviceExternalSemaphoreProperties(VkPhysicalDevice,
                                                  const VkPhysicalDeviceExternalSemaphoreInfo* info,
                                                  VkExternalSemaphoreProperties* out) {
  const auto* type =
      inChain<VkSemaphoreTypeCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
  const bool offered = type && type->semaphoreType == VK_SEMAPHORE_TYPE_TIMELINE &&
                       info->handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_OPAQUE_FD_BIT;
  out->compatibleHandleTypes = out->exportFromImportedHandleTypes = offered ? info->handleType : 0;
  out->externalSemaphoreFeatures = offered ? VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT |
                                                 VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT
                                           : 0;
}

VkResult ImportSemaphoreFd(VkDevice, const VkImportSemaphoreFdInfoKHR* info) {
  const std::lock_guard lock(tables);
  counters[info->semaphore] = std::make_shared<Counter>(info->fd);
  return VK_SUCCESS;
}

VkResult CreateSemaphore(VkDevice device, const VkSemaphoreCreateInfo* info,
                         const VkAllocationCallbacks* heap, VkSemaphore* out) {
  const auto* type =
      inChain<VkSemaphoreTypeCreateInfo>(info->pNext, VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO);
  if (!type || !inChain<void>(info->pNext, VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO)) {
    return NEXT(CreateSemaphore, device, info, heap, out);
  }
  const VkSemaphoreTypeCreateInfo timeline{type->sType, nullptr, type->semaphoreType};
  const VkSemaphoreCreateInfo unshared{info->sType, &timeline};
  if (const VkResult failure = NEXT(CreateSemaphore, device, &unshared, heap, out)) return failure;
  const VkImportSemaphoreFdInfoKHR fresh{.semaphore = *out,
                                         .fd = memfd_create("timeline", MFD_CLOEXEC)};
  ImportSemaphoreFd(device, &fresh);
  *counterOf(*out)->value = type->initialValue;
  return VK_SUCCESS;
}

void DestroySemaphore(VkDevice device, VkSemaphore semaphore, const VkAllocationCallbacks* heap) {
  std::unique_lock lock(tables);
  counters.erase(semaphore);
  lock.unlock();
  NEXT(DestroySemaphore, device, semaphore, heap);
}

VkResult GetSemaphoreFd(VkDevice, const VkSemaphoreGetFdInfoKHR* info, int* fd) {
  const auto counter = counterOf(info->semaphore);
  if (counter) *fd = fcntl(counter->fd, F_DUPFD_CLOEXEC, 0);
  return counter ? VK_SUCCESS : VK_ERROR_TOO_MANY_OBJECTS;
}

VkResult GetSemaphoreCounterValue(VkDevice device, VkSemaphore semaphore, uint64_t* value) {
  const auto counter = counterOf(semaphore);
  return counter ? (*value = *counter->value, VK_SUCCESS)
                 : NEXT(GetSemaphoreCounterValue, device, semaphore, value);
}

VkResult SignalSemaphore(VkDevice device, const VkSemaphoreSignalInfo* info) {
  const auto counter = counterOf(info->semaphore);
  return counter ? (*counter->value = info->value, VK_SUCCESS)
                 : NEXT(SignalSemaphore, device, info);
}

bool reaches(const Counter& counter, uint64_t value, uint64_t nanoseconds) {
  for (uint64_t waited = 0; *counter.value < value; waited += 500'000, usleep(500)) {
    if (waited >= nanoseconds) return false;
  }
  return true;
}

// Nobody here waits for a shared semaphore together with another.
VkResult WaitSemaphores(VkDevice device, const VkSemaphoreWaitInfo* info, uint64_t nanoseconds) {
  const auto counter = info->semaphoreCount == 1 ? counterOf(*info->pSemaphores) : nullptr;
  if (!counter) return NEXT(WaitSemaphores, device, info, nanoseconds);
  return reaches(*counter, *info->pValues, nanoseconds) ? VK_SUCCESS : VK_TIMEOUT;
}

// The shared semaphores of one call. The driver's own semaphore gets the same signals, but its
// waits are for 0 while the call lasts.
class Submission {
 public:
  void waitFor(VkSemaphore semaphore, const uint64_t& value) {
    const auto counter = counterOf(semaphore);
    if (!counter) return;
    lost_ |= !reaches(*counter, value, 10'000'000'000);
    changed_.push_back({const_cast<uint64_t*>(&value), value});
    *changed_.back().first = 0;
  }

  void signal(VkSemaphore semaphore, const uint64_t& value) {
    if (const auto counter = counterOf(semaphore)) signals_.push_back({counter, value});
  }

  VkResult finish(VkQueue queue, VkResult submitted) {
    for (const auto& [place, value] : changed_) *place = value;
    if (!signals_.empty()) NEXT(QueueWaitIdle, queue);
    for (const auto& [counter, value] : signals_) *counter->value = value;
    return lost_ ? VK_ERROR_DEVICE_LOST : submitted;
  }

 private:
  std::vector<std::pair<uint64_t*, uint64_t>> changed_;
  std::vector<std::pair<std::shared_ptr<Counter>, uint64_t>> signals_;
  bool lost_ = false;
};

VkResult QueueSubmit(VkQueue queue, uint32_t count, const VkSubmitInfo* submits, VkFence fence) {
  Submission shared;
  for (const VkSubmitInfo* s = submits; s < submits + count; ++s) {
    const auto* values = inChain<VkTimelineSemaphoreSubmitInfo>(
        s->pNext, VK_STRUCTURE_TYPE_TIMELINE_SEMAPHORE_SUBMIT_INFO);
    for (uint32_t i = 0; values && i < values->waitSemaphoreValueCount; ++i) {
      shared.waitFor(s->pWaitSemaphores[i], values->pWaitSemaphoreValues[i]);
    }
    for (uint32_t i = 0; values && i < values->signalSemaphoreValueCount; ++i) {
      shared.signal(s->pSignalSemaphores[i], values->pSignalSemaphoreValues[i]);
    }
  }
  return shared.finish(queue, NEXT(QueueSubmit, queue, count, submits, fence));
}

VkResult QueueSubmit2(VkQueue queue, uint32_t count, const VkSubmitInfo2* submits, VkFence fence) {
  Submission shared;
  for (const VkSubmitInfo2* s = submits; s < submits + count; ++s) {
    for (uint32_t i = 0; i < s->waitSemaphoreInfoCount; ++i) {
      shared.waitFor(s->pWaitSemaphoreInfos[i].semaphore, s->pWaitSemaphoreInfos[i].value);
    }
    for (uint32_t i = 0; i < s->signalSemaphoreInfoCount; ++i) {
      shared.signal(s->pSignalSemaphoreInfos[i].semaphore, s->pSignalSemaphoreInfos[i].value);
    }
  }
  return shared.finish(queue, NEXT(QueueSubmit2, queue, count, submits, fence));
}

PFN_vkVoidFunction hookFor(std::string name) {
  // Vulkan 1.0's commands have no twin. Answering for one would let a layer above be passed over.
  const bool isFirst = name == "vkCreateSemaphoreKHR" || name == "vkDestroySemaphoreKHR" ||
                       name == "vkQueueSubmitKHR";
  if (name.ends_with("KHR") && !isFirst) name.resize(name.size() - 3);
  return hooks().contains(name) ? hooks().at(name) : nullptr;
}

PFN_vkVoidFunction GetInstanceProcAddr(VkInstance instance, const char* name) {
  return hookFor(name) ?: instance ? chainOf(instance).ofInstance(instance, name) : nullptr;
}

PFN_vkVoidFunction GetDeviceProcAddr(VkDevice device, const char* name) {
  return hookFor(name) ?: chainOf(device).ofDevice(device, name);
}

const Functions& hooks() {
#define HOOK(name) {"vk" #name, PFN_vkVoidFunction(name)}
  static const Functions all = {HOOK(CreateInstance),
                                HOOK(CreateDevice),
                                HOOK(EnumerateDeviceExtensionProperties),
                                HOOK(GetPhysicalDeviceExternalSemaphoreProperties),
                                HOOK(CreateSemaphore),
                                HOOK(DestroySemaphore),
                                HOOK(GetSemaphoreFd),
                                HOOK(ImportSemaphoreFd),
                                HOOK(GetSemaphoreCounterValue),
                                HOOK(SignalSemaphore),
                                HOOK(WaitSemaphores),
                                HOOK(QueueSubmit),
                                HOOK(QueueSubmit2),
                                HOOK(GetInstanceProcAddr),
                                HOOK(GetDeviceProcAddr)};
  return all;
}

}  // namespace

extern "C" [[gnu::visibility("default")]] VkResult vkNegotiateLoaderLayerInterfaceVersion(
    VkNegotiateLayerInterface* version) {
  version->pfnGetInstanceProcAddr = GetInstanceProcAddr;
  version->pfnGetDeviceProcAddr = GetDeviceProcAddr;
  version->loaderLayerInterfaceVersion = 2;
  return VK_SUCCESS;
}
