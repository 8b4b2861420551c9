// Ownership transfers, keyed mutexes and shared semaphores.
#include <deque>
#include <span>

#include "vulkan.h"

namespace stand_in {
namespace {

struct Transfers {
  std::vector<VkImage> acquired, released;
  std::vector<VkBuffer> acquiredBuffers, releasedBuffers;
};

Table<VkCommandBuffer, Transfers> transfers;

HOOK(VkResult, BeginCommandBuffer,
     (VkCommandBuffer commands, const VkCommandBufferBeginInfo* info)) {
  transfers[commands] = {};
  return REAL(BeginCommandBuffer)(commands, info);
}

void waitForAll(VkCommandBuffer commands) {
  const VkMemoryBarrier barrier{VK_STRUCTURE_TYPE_MEMORY_BARRIER, nullptr,
                                VK_ACCESS_MEMORY_WRITE_BIT, VK_ACCESS_MEMORY_READ_BIT};
  const VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
  REAL(CmdPipelineBarrier)(commands, all, all, 0, 1, &barrier, 0, nullptr, 0, nullptr);
}

void recordTransfer(VkCommandBuffer commands, const VkImageMemoryBarrier& barrier) {
  const Image& image = images[barrier.image];
  REQUIRE(image.buffer, "VUID-VkImageMemoryBarrier-image-01932", void());
  const bool in = barrier.srcQueueFamilyIndex == VK_QUEUE_FAMILY_EXTERNAL;
  if (!in && barrier.dstQueueFamilyIndex != VK_QUEUE_FAMILY_EXTERNAL) return;
  // The contents of an image that is acquired from UNDEFINED may be thrown away, so they are.
  if (in && barrier.oldLayout == VK_IMAGE_LAYOUT_UNDEFINED) return;
  REQUIRE(!(image.types & kTextureTypes) ||
              (in ? barrier.oldLayout : barrier.newLayout) == VK_IMAGE_LAYOUT_GENERAL,
          in ? "VUID-VkImageMemoryBarrier-srcQueueFamilyIndex-12332"
             : "VUID-VkImageMemoryBarrier-dstQueueFamilyIndex-12331",
          void());
  const Shape& shape = image.shape;
  waitForAll(commands);
  for (uint32_t index = 0; index < shape.mips * shape.layers; ++index) {
    const Plane rows = shape.subresource(nullptr, index);
    const uint32_t slices = shape.slicesAt(index % shape.mips);
    const VkBufferImageCopy region{
        .bufferOffset = reinterpret_cast<size_t>(rows.data),
        .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, index % shape.mips, index / shape.mips, 1},
        .imageExtent = {uint32_t(rows.rowBytes / shape.texelBytes()), uint32_t(rows.rows / slices),
                        slices}};
    const VkImageLayout any = VK_IMAGE_LAYOUT_GENERAL;
    in ? REAL(CmdCopyBufferToImage)(commands, image.buffer, barrier.image, any, 1, &region)
       : REAL(CmdCopyImageToBuffer)(commands, barrier.image, any, image.buffer, 1, &region);
  }
  waitForAll(commands);
  (in ? transfers[commands].acquired : transfers[commands].released).push_back(barrier.image);
}

HOOK(void, CmdPipelineBarrier,
     (VkCommandBuffer commands, VkPipelineStageFlags from, VkPipelineStageFlags to,
      VkDependencyFlags flags, uint32_t memoryCount, const VkMemoryBarrier* memory,
      uint32_t bufferCount, const VkBufferMemoryBarrier* buffers, uint32_t count,
      const VkImageMemoryBarrier* barriers)) {
  REAL(CmdPipelineBarrier)(commands, from, to, flags, memoryCount, memory, bufferCount, buffers,
                           count, barriers);
  for (const VkImageMemoryBarrier& barrier : std::span(barriers, count)) {
    if (images.has(barrier.image)) recordTransfer(commands, barrier);
  }
  for (const VkBufferMemoryBarrier& barrier : std::span(buffers, bufferCount)) {
    if (!sharedBuffers.has(barrier.buffer)) continue;
    if (barrier.srcQueueFamilyIndex == VK_QUEUE_FAMILY_EXTERNAL)
      transfers[commands].acquiredBuffers.push_back(barrier.buffer);
    if (barrier.dstQueueFamilyIndex == VK_QUEUE_FAMILY_EXTERNAL)
      transfers[commands].releasedBuffers.push_back(barrier.buffer);
  }
}

// ---- Semaphores: a counter, which for a binary one is 0 or 1.

struct Semaphore {
  Shared payload;
  uint32_t exportTypes = 0;
  bool timeline = false;
};

Table<VkSemaphore, Semaphore> semaphores;

bool isShared(VkSemaphore semaphore) {
  return semaphores.has(semaphore) && semaphores[semaphore].payload;
}
volatile LONG64& counterOf(VkSemaphore semaphore) {
  return semaphores[semaphore].payload->header->counter;
}
Kind semaphoreKind(uint32_t type) {
  return type == VK_EXTERNAL_SEMAPHORE_HANDLE_TYPE_D3D12_FENCE_BIT ? Kind::kFence
                                                                   : Kind::kSemaphore;
}

HOOK(VkResult, CreateSemaphore,
     (VkDevice device, const VkSemaphoreCreateInfo* info, const VkAllocationCallbacks* heap,
      VkSemaphore* out)) {
  const auto* type = FIND(info, VkSemaphoreTypeCreateInfo, SEMAPHORE_TYPE_CREATE_INFO);
  const auto* exported = FIND(info, VkExportSemaphoreCreateInfo, EXPORT_SEMAPHORE_CREATE_INFO);
  const VkSemaphoreCreateInfo plain{info->sType};
  const VkResult result = REAL(CreateSemaphore)(device, exported ? &plain : info, heap, out);
  Semaphore& made = semaphores[*out] = {.timeline = type && type->semaphoreType};
  if (exported) {
    made.exportTypes = exported->handleTypes;
    made.payload = Payload::create({semaphoreKind(made.exportTypes)});
  }
  return result;
}

HOOK(void, DestroySemaphore,
     (VkDevice device, VkSemaphore semaphore, const VkAllocationCallbacks* heap)) {
  semaphores.erase(semaphore);
  REAL(DestroySemaphore)(device, semaphore, heap);
}

HOOK(VkResult, GetSemaphoreWin32HandleKHR,
     (VkDevice, const VkSemaphoreGetWin32HandleInfoKHR* info, HANDLE* handle)) {
  const Semaphore& semaphore = semaphores[info->semaphore];
  VALID(semaphore.exportTypes & info->handleType,
        "VUID-VkSemaphoreGetWin32HandleInfoKHR-handleType-01126");
  *handle = info->handleType & kKmtTypes ? semaphore.payload->shareKmt()
                                         : semaphore.payload->shareNt(nullptr);
  return VK_SUCCESS;
}

HOOK(VkResult, ImportSemaphoreWin32HandleKHR,
     (VkDevice, const VkImportSemaphoreWin32HandleInfoKHR* info)) {
  const Shared payload = Payload::open(info->handle, !(info->handleType & kKmtTypes));
  if (!payload || payload->header->kind != semaphoreKind(info->handleType))
    return VK_ERROR_INVALID_EXTERNAL_HANDLE;
  semaphores[info->semaphore].payload = payload;
  return VK_SUCCESS;
}

HOOK(VkResult, GetSemaphoreCounterValueKHR, (VkDevice, VkSemaphore semaphore, uint64_t* value)) {
  VALID(isShared(semaphore) && semaphores[semaphore].timeline,
        "VUID-vkGetSemaphoreCounterValue-semaphore-03255");
  return *value = counterOf(semaphore), VK_SUCCESS;
}

HOOK(VkResult, SignalSemaphoreKHR, (VkDevice, const VkSemaphoreSignalInfo* info)) {
  VALID(LONG64(info->value) > counterOf(info->semaphore), "VUID-VkSemaphoreSignalInfo-value-03258");
  return counterOf(info->semaphore) = info->value, VK_SUCCESS;
}

HOOK(VkResult, WaitSemaphoresKHR,
     (VkDevice, const VkSemaphoreWaitInfo* info, uint64_t nanoseconds)) {
  const auto reached = [info] { return counterOf(*info->pSemaphores) >= LONG64(*info->pValues); };
  return eventually(reached, nanoseconds / 1'000'000) ? VK_SUCCESS : VK_TIMEOUT;
}

// A submit that only waits for or signals a shared binary semaphore, and has yet to run.
struct Step {
  VkQueue queue;
  Shared token;
  bool waits;
  VkFence fence;
};

Table<VkDevice, std::deque<Step>> steps;
Table<VkQueue, VkDevice> owners;

HOOK(void, GetDeviceQueue, (VkDevice device, uint32_t family, uint32_t index, VkQueue* queue)) {
  REAL(GetDeviceQueue)(device, family, index, queue);
  owners[*queue] = device;
}

HOOK(void, DestroyDevice, (VkDevice device, const VkAllocationCallbacks* heap)) {
  steps.erase(device);
  REAL(DestroyDevice)(device, heap);
}

void advance(VkDevice device) {
  for (auto& queued = steps[device]; !queued.empty(); queued.pop_front()) {
    const Step& step = queued.front();
    const LONG64 before = InterlockedExchange64(&step.token->header->counter, !step.waits);
    if (step.waits && !before) return;
    if (!step.waits && before) report("VUID-vkQueueSubmit-pSignalSemaphores-00067");
    REAL(QueueSubmit)(step.queue, 0, nullptr, step.fence);
    REAL(QueueWaitIdle)(step.queue);
  }
}

HOOK(VkResult, WaitForFences,
     (VkDevice device, uint32_t count, const VkFence* fences, VkBool32 all, uint64_t nanoseconds)) {
  if (steps[device].empty()) return REAL(WaitForFences)(device, count, fences, all, nanoseconds);
  const auto signalled = [&] {
    return advance(device), REAL(GetFenceStatus)(device, *fences) == VK_SUCCESS;
  };
  return eventually(signalled, nanoseconds / 1'000'000) ? VK_SUCCESS : VK_TIMEOUT;
}

// ---- Submits

// The two families' structures have one layout.
using Keys = VkWin32KeyedMutexAcquireReleaseInfoKHR;

VkResult checkKeys(VkQueue queue, const Keys& keys, bool nv) {
  VALID(enabledExtensions[owners[queue]].contains(nv ? "VK_NV_win32_keyed_mutex"
                                                     : "VK_KHR_win32_keyed_mutex"),
        "the keyed-mutex extension is enabled");
  const Memory& memory = memories[keys.acquireCount ? *keys.pAcquireSyncs : *keys.pReleaseSyncs];
  VALID(memory.imported && (memory.type & kTextureTypes) && memory.payload->header->keyed &&
            memory.nv == nv,
        "VUID-VkWin32KeyedMutexAcquireReleaseInfoKHR-pAcquireSyncs-00081");
  VALID(memory.payload->held() == !keys.acquireCount,
        "a keyed mutex is acquired and released in turn");
  return VK_SUCCESS;
}

VkResult runTransfers(VkQueue queue, const VkSubmitInfo& submit, VkFence fence) {
  const Transfers moved =
      submit.commandBufferCount ? transfers[*submit.pCommandBuffers] : Transfers{};
  for (const VkImage handle : moved.acquired) {
    Image& image = images[handle];
    const uint8_t* shared = image.memory.payload->data() + image.offset;
    image.found.assign(shared, shared + image.shape.size());
    std::memcpy(image.mapped, image.found.data(), image.found.size());
  }
  for (const VkBuffer handle : moved.acquiredBuffers) {
    const Buffer& buffer = sharedBuffers[handle];
    std::memcpy(buffer.mapped, buffer.shared, buffer.size);
  }
  if (const VkResult result = REAL(QueueSubmit)(queue, 1, &submit, fence)) return result;
  const VkResult result = REAL(QueueWaitIdle)(queue);
  for (const VkBuffer handle : moved.releasedBuffers) {
    const Buffer& buffer = sharedBuffers[handle];
    std::memcpy(buffer.shared, buffer.mapped, buffer.size);
  }
  for (const VkImage handle : moved.released) {
    const Image& image = images[handle];
    if (!image.found.empty() && !std::memcmp(image.found.data(), image.mapped, image.found.size()))
      continue;
    const Payload& payload = *image.memory.payload;
    VALID(!payload.header->keyed || payload.held(), "a write needs the keyed mutex held");
    std::memcpy(payload.data() + image.offset, image.mapped, image.shape.size());
  }
  return result;
}

HOOK(VkResult, QueueSubmit,
     (VkQueue queue, uint32_t count, const VkSubmitInfo* submit, VkFence fence)) {
  VALID(count == 1 && submit->commandBufferCount <= 1,
        "the stand-ins take one command buffer at a time");
  const bool waits = submit->waitSemaphoreCount;
  if (waits || submit->signalSemaphoreCount) {
    const VkSemaphore semaphore = waits ? *submit->pWaitSemaphores : *submit->pSignalSemaphores;
    VALID(isShared(semaphore) && !submit->commandBufferCount,
          "the stand-ins take a shared semaphore alone");
    steps[owners[queue]].push_back({queue, semaphores[semaphore].payload, waits, fence});
    return advance(owners[queue]), VK_SUCCESS;
  }
  const auto* nv = FIND(submit, Keys, WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_NV);
  const auto* keys = nv ? nv : FIND(submit, Keys, WIN32_KEYED_MUTEX_ACQUIRE_RELEASE_INFO_KHR);
  if (const VkResult result = keys ? checkKeys(queue, *keys, nv) : VK_SUCCESS) return result;
  if (keys && keys->acquireCount) {
    const DWORD outcome = memories[*keys->pAcquireSyncs].payload->acquire(*keys->pAcquireKeys,
                                                                          *keys->pAcquireTimeouts);
    // As NVIDIA's driver and Wine answer.
    if (outcome != WAIT_OBJECT_0) return outcome == WAIT_TIMEOUT ? VK_TIMEOUT : VK_ERROR_UNKNOWN;
  }
  VkSubmitInfo plain = *submit;
  plain.pNext = nullptr;
  const VkResult result = runTransfers(queue, plain, fence);
  if (keys && keys->releaseCount)
    memories[*keys->pReleaseSyncs].payload->release(*keys->pReleaseKeys);
  return result;
}

}  // namespace
}  // namespace stand_in
