#include "trace/dxgi/fence.h"

namespace texscope::trace::dxgi {
namespace {

struct TrackedFence {
  uint32_t id = 0;
  std::atomic<uint64_t> lastSeen = 0;
};

hooks::PointerMap<TrackedFence> fences;

}  // namespace

uint32_t idOfFence(const void* fence) {
  const TrackedFence* known = fences.find(fence);
  return known ? known->id : 0;
}

uint32_t reportFence(uint32_t device, uint32_t site, uint64_t initialValue) {
  const Lock lock;
  const uint32_t id = nextId();
  emitFact(events::Sync{.id = id,
                        .device = device,
                        .site = site,
                        .kind = events::SyncKind::Timeline,
                        .initialValue = Wide{initialValue}});
  return id;
}

uint32_t reportFenceOpening(uint32_t device, uint32_t site, HANDLE handle) {
  const uint32_t id = reportFence(device, site, 0);
  const Lock lock;
  emitFact(events::SyncImport{.id = id,
                              .site = site,
                              .handleType = kD3d12Fence,
                              .handle = SharedBy{kD3d12Fence, handle}.describe()});
  return id;
}

void detail::rememberFence(const void* fence, uint32_t id) {
  const Lock lock;
  fences.obtain(fence).id = id;
}

void detail::forgetFence(const void* fence) {
  reportDestroyed(idOfFence(fence));
  const Lock lock;
  delete fences.find(fence);
  fences.erase(fence);
}

void detail::noteCompletedValue(const void* fence, uint64_t value, const void* caller) {
  TrackedFence* known = fences.find(fence);
  // The highest value means that the device was removed.
  if (!known || value == known->lastSeen || value == UINT64_MAX || !isProgramsCall()) return;
  known->lastSeen = value;
  reportHostWait(known->id, value, frequentCallSite("GetCompletedValue", caller),
                 events::HostWaitState::Done);
}

}  // namespace texscope::trace::dxgi
