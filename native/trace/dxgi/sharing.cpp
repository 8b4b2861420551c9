#include "trace/dxgi/sharing.h"

#include "os/win32_text.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace::dxgi {
namespace {

uint64_t numberOf(HANDLE handle) { return reinterpret_cast<uintptr_t>(handle); }

bool mustBeClosed(const SharedBy& shared) {
  return shared.handle && shared.type != kD3d11TextureKmt;
}

}  // namespace

events::Handle SharedBy::describe() const {
  if (!name) return describeHandle(numberOf(handle));
  return {.value = {numberOf(handle)},
          .kind = events::HandleKind::Nt,
          .identity = system::identityOfName(os::narrow(name))};
}

uint32_t reportAllocation(uint32_t device, uint32_t site) {
  const Lock lock;
  const uint32_t id = nextId();
  emitFact(events::Memory{.id = id, .device = device, .site = site});
  return id;
}

uint32_t reportOpening(uint32_t device, uint32_t site, const SharedBy& source) {
  const Lock lock;
  const uint32_t id = nextId();
  emitFact(events::Memory{.id = id,
                          .device = device,
                          .site = site,
                          .import = events::MemoryImport{source.type, source.describe()}});
  return id;
}

void reportOpened(uint32_t id, uint32_t site, const SharedBy& source) {
  if (mustBeClosed(source)) HandleImport(numberOf(source.handle), id, site).finish(true);
}

void reportCall(events::Direct3dCall call, const char* name, HRESULT result) {
  call.site = callSite(name);
  call.result = static_cast<uint32_t>(result);
  const Lock lock;
  emitActivity(call, system::now());
}

void reportFailure(uint32_t id, HRESULT result, std::optional<events::Direct3dResource> wanted) {
  const Lock lock;
  emitFact(events::Failed{
      .id = id, .direct3d = events::FailedDirect3d{static_cast<uint32_t>(result), wanted}});
}

uint32_t reportResource(uint32_t device, uint32_t site, uint32_t memory,
                        const events::Direct3dResource& description, uint64_t offset) {
  const Lock lock;
  const uint32_t id = nextId();
  const std::optional<events::Direct3d11Flags>& flags = description.d3d11;
  if (description.dimension == events::Direct3dResourceDimension::Buffer) {
    emitFact(events::Buffer{.id = id,
                            .device = device,
                            .site = site,
                            .size = description.width,
                            .d3d11 = flags,
                            .d3d12 = description.d3d12});
  } else {
    emitFact(events::Image{.id = id,
                           .device = device,
                           .site = site,
                           .width = description.width,
                           .height = description.height,
                           .depth = description.depth,
                           .mips = description.mips,
                           .layers = description.layers,
                           .samples = description.samples,
                           .direct3d = events::ImageDirect3d{description.format},
                           .d3d11 = flags,
                           .d3d12 = description.d3d12,
                           .d3d9 = description.d3d9});
  }
  emitFact(events::Bind{.id = id, .memory = memory, .offset = offset, .site = site});
  return id;
}

void reportExport(uint32_t id, uint32_t site, const SharedBy& made) {
  const Lock lock;
  emitFact(
      events::Export{.id = id, .site = site, .handleType = made.type, .handle = made.describe()});
  if (mustBeClosed(made)) watchExported(numberOf(made.handle), id, site);
}

void reportDestroyed(uint32_t id, uint32_t site) {
  const Lock lock;
  auditHandles(id);
  emitFact(events::Destroy{.id = id, .site = site});
}

std::optional<events::Range> rangeOf(const events::Direct3dResource& description,
                                     UINT subresource) {
  const uint32_t mips = description.mips, layers = description.layers;
  if (mips * layers <= 1) return {};
  return events::Range{subresource % mips, 1, subresource / mips % layers, 1};
}

}  // namespace texscope::trace::dxgi
