#include "vulkan/semaphore.h"

#include <algorithm>

namespace texscope::vulkan {
namespace {

constexpr VkSemaphoreTypeCreateInfo kTimeline{VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, nullptr,
                                              VK_SEMAPHORE_TYPE_TIMELINE};

SemaphoreSpec checked(const Physical& physical, SemaphoreSpec spec, bool importing) {
  if (importing && spec.handleType == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT) return spec;
  const bool usable = std::ranges::any_of(physical.adapter.semaphores, [&](const auto& offered) {
    return offered.handleType == spec.handleType && offered.timeline == spec.timeline &&
           (importing ? offered.importable : offered.exportable);
  });
  if (usable) return spec;
  throw Error("unsupported",
              physical.adapter.name + " cannot " + (importing ? "import" : "export") + " a " +
                  (spec.timeline ? "timeline" : "binary") + " semaphore of that handle type");
}

}  // namespace

std::unique_ptr<SharedSemaphore> semaphoreOf(const Physical& physical, const ImageSpec& spec,
                                             const Handles* imported) {
  if (!spec.semaphore) return nullptr;
  if (imported && !imported->semaphore) {
    throw Error("bad-handle", "The descriptor names a semaphore, but the exporter sent none");
  }
  return std::make_unique<SharedSemaphore>(physical, *spec.semaphore,
                                           imported ? imported->semaphore : std::nullopt);
}

void inTurn(SharedSemaphore* semaphore, const Sync& sync, bool writes,
            const std::function<void()>& work) {
  if (!semaphore || !sync.semaphore) return work();
  semaphore->enter(sync.semaphore->value, sync.timeoutMs);
  try {
    work();
  } catch (...) {
    semaphore->leave(false);
    throw;
  }
  semaphore->leave(writes);
}

std::vector<SemaphoreSupport> semaphoreSupport(const Physical& physical) {
  std::vector<SemaphoreSupport> all;
  if (!physical.has(system_semaphores::kExtension)) return all;
  for (const auto type : system_semaphores::handleTypes()) {
    for (const bool timeline : {false, true}) {
      if (timeline && !physical.has(VK_KHR_TIMELINE_SEMAPHORE_EXTENSION_NAME)) continue;
      // A Direct3D fence is a counter, so it cannot be a token.
      if (!timeline && type == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT) continue;
      const VkPhysicalDeviceExternalSemaphoreInfo info{
          VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_EXTERNAL_SEMAPHORE_INFO,
          timeline ? &kTimeline : nullptr, type};
      VkExternalSemaphoreProperties properties{VK_STRUCTURE_TYPE_EXTERNAL_SEMAPHORE_PROPERTIES};
      vkGetPhysicalDeviceExternalSemaphoreProperties(physical.handle, &info, &properties);
      const auto features = properties.externalSemaphoreFeatures;
      // A sync fd stands for one frame, so a texture that lives on cannot be described by one.
      const bool exportable = (features & VK_EXTERNAL_SEMAPHORE_FEATURE_EXPORTABLE_BIT) &&
                              type != VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_SYNC_FD_BIT;
      const bool importable = features & VK_EXTERNAL_SEMAPHORE_FEATURE_IMPORTABLE_BIT;
      if (!exportable && !importable) continue;
      all.push_back({static_cast<uint32_t>(type), timeline, exportable, importable});
    }
  }
  return all;
}

SharedSemaphore::SharedSemaphore(const Physical& physical, SemaphoreSpec spec,
                                 std::optional<uint64_t> imported)
    : spec_(checked(physical, spec, imported.has_value())) {
  if (isSyncFd()) {
    owned_ = os::duplicateHandle(imported.value());
    return;
  }
  context_ = std::make_unique<Context>(physical);
  Chain chain;
  if (spec.timeline) chain.add(kTimeline);
  if (!imported) {
    chain.add(VkExportSemaphoreCreateInfo{VK_STRUCTURE_TYPE_EXPORT_SEMAPHORE_CREATE_INFO, nullptr,
                                          spec.handleType});
  }
  const VkSemaphoreCreateInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, chain.head()};
  semaphore_ = TEXSCOPE_CREATE(*context_, Semaphore, info);
  if (!spec.timeline) token_ = std::make_unique<Token>(*context_, semaphore_);
  if (imported) {
    system_semaphores::importHandle(*context_, semaphore_, spec, *imported);
    return;
  }
  handle_ = system_semaphores::exportHandle(*context_, semaphore_, spec, owned_);
  leave(false);
}

SharedSemaphore::~SharedSemaphore() {
  if (!token_ || token_->settle()) return;
  // The token's thread is still inside the driver, so all that it uses must stay.
  context_->stuck = true;
  static_cast<void>(token_.release());
  static_cast<void>(context_.release());
}

std::optional<uint64_t> SharedSemaphore::value() {
  if (!spec_.timeline || isSyncFd()) return {};
  uint64_t counter = 0;
  check(context_->vk.vkGetSemaphoreCounterValueKHR(context_->device, semaphore_, &counter),
        "vkGetSemaphoreCounterValue");
  return counter;
}

void SharedSemaphore::enter(uint64_t wanted, uint32_t timeoutMs) {
  const std::string waited = " within " + grouped(timeoutMs) + " ms";
  if (isSyncFd()) {
    if (system_semaphores::waitForSyncFd(owned_.get(), timeoutMs)) return;
  } else if (!spec_.timeline) {
    if (token_->take(timeoutMs)) return;
  } else {
    const VkSemaphoreWaitInfo info{
        VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, nullptr, 0, 1, semaphore_.address(), &wanted};
    const VkResult result =
        context_->vk.vkWaitSemaphoresKHR(context_->device, &info, nanoseconds(timeoutMs));
    if (result != VK_TIMEOUT) return check(result, "vkWaitSemaphores");
    throw Error("semaphore-timeout", "The semaphore is at " + std::to_string(*value()) +
                                         ", and did not reach " + std::to_string(wanted) + waited);
  }
  throw Error("semaphore-timeout", "The semaphore was not signalled" + waited);
}

void SharedSemaphore::leave(bool wrote) {
  if (isSyncFd()) return;
  if (!spec_.timeline) {
    token_->give();
  } else if (wrote) {
    const VkSemaphoreSignalInfo info{VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, nullptr, semaphore_,
                                     *value() + 1};
    check(context_->vk.vkSignalSemaphoreKHR(context_->device, &info), "vkSignalSemaphore");
  }
}

}  // namespace texscope::vulkan
