// The hooks on a command list. A command that concerns no shared resource costs a look-up or two.
#include "trace/d3d12/command_list.h"
#include "trace/d3d12/newer_interfaces.h"
#include "trace/d3d12/resource.h"
#include "trace/dxgi/parts.h"

namespace texscope::trace::d3d12 {
namespace {

using dxgi::Name;
using List = ID3D12GraphicsCommandList;
using List1 = ID3D12GraphicsCommandList1;
using TargetHandle = D3D12_CPU_DESCRIPTOR_HANDLE;

constexpr auto kRead = events::AccessMode::Read, kWrite = events::AccessMode::Write;
constexpr auto kColour = D3D12_DESCRIPTOR_HEAP_TYPE_RTV, kDepth = D3D12_DESCRIPTOR_HEAP_TYPE_DSV;

// ---- State

void keepHooked(List* object, const CommandList& list);

HRESULT closeList(Method<&List::Close> next, List* self) {
  const HRESULT result = next(self);
  if (const CommandList* list = commandLists.find(self)) keepHooked(self, *list);
  return result;
}

constexpr auto kReset = [](auto next, List* self, auto... args) {
  const HRESULT result = next(self, args...);
  if (CommandList* list = SUCCEEDED(result) ? commandLists.find(self) : nullptr) {
    list->reset();
    keepHooked(self, *list);
  }
  return result;
};

// Headers disagree on whether it returns anything.
constexpr auto kClearState = [](auto next, List* self, auto* pipeline) {
  if (CommandList* list = commandLists.find(self)) list->clearState();
  return next(self, pipeline);
};

void setHeaps(Method<&List::SetDescriptorHeaps> next, List* self, UINT count,
              ID3D12DescriptorHeap* const* heaps) {
  CommandList* list = heaps ? commandLists.find(self) : nullptr;
  for (UINT i = 0; list && i < count; ++i) {
    if (heaps[i]) list->setHeap(heaps[i]);
  }
  next(self, count, heaps);
}

template <bool kCompute>
constexpr auto kSetSignature = [](auto next, List* self, ID3D12RootSignature* signature) {
  CommandList* list = commandLists.find(self);
  if (list) list->setSignature(kCompute, rootSignatures.find(signature));
  next(self, signature);
};

template <bool kCompute>
constexpr auto kSetTable =
    [](auto next, List* self, UINT parameter, D3D12_GPU_DESCRIPTOR_HANDLE start) {
      if (CommandList* list = commandLists.find(self)) list->setTable(kCompute, parameter, start);
      next(self, parameter, start);
    };

void setTargets(Method<&List::OMSetRenderTargets> next, List* self, UINT count,
                const TargetHandle* targets, BOOL contiguous, const TargetHandle* depth) {
  if (CommandList* list = commandLists.find(self)) {
    list->clearTargets();
    const UINT run = contiguous ? count : 1;
    for (UINT i = 0; targets && i < count; i += run) list->addTargets(kColour, targets[i], run);
    if (depth) list->addTargets(kDepth, *depth, 1);
  }
  next(self, count, targets, contiguous, depth);
}

// ---- Copies

// Records `access` if the resource is shared. A buffer has no subresources to tell apart.
void touch(const void* object, const Call& call, ID3D12Resource* resource, events::Access access,
           std::optional<UINT> subresource = {}) {
  const Resource* shared = sharedResources.find(resource);
  CommandList* list = shared ? commandLists.find(object) : nullptr;
  if (!list) return;
  access.id = shared->id;
  if (subresource) access.range = dxgi::rangeOf(shared->description, *subresource);
  list->use(call, access);
}

void checkCopy(const Call& call, ID3D12Resource* to, ID3D12Resource* from) {
  const Resource* shared = sharedResources.ofProgram(to);
  if (!shared) shared = sharedResources.ofProgram(from);
  if (!shared || !to || !from) return;
  events::Direct3dResource target = describe(to->GetDesc()), source = describe(from->GetDesc());
  // A copy does not care for their flags.
  target.d3d12 = source.d3d12;
  if (target == source) return;
  const events::Direct3dCopy copy{shared->memory, call.site(), target, source};
  const Lock lock;
  emitActivity(copy, system::now());
}

void copyResource(Method<&List::CopyResource> next, List* self, ID3D12Resource* to,
                  ID3D12Resource* from) {
  const Call call{"CopyResource", next.caller};
  checkCopy(call, to, from);
  touch(self, call, from, {.mode = kRead});
  touch(self, call, to, {.mode = kWrite});
  next(self, to, from);
}

void copyBytes(Method<&List::CopyBufferRegion> next, List* self, ID3D12Resource* to,
               UINT64 toOffset, ID3D12Resource* from, UINT64 fromOffset, UINT64 size) {
  const Call call{"CopyBufferRegion", next.caller};
  touch(self, call, from, {.span = events::Span{fromOffset, size}, .mode = kRead});
  touch(self, call, to, {.span = events::Span{toOffset, size}, .mode = kWrite});
  next(self, to, toOffset, from, fromOffset, size);
}

void touchTexels(List* self, const Call& call, const D3D12_TEXTURE_COPY_LOCATION& place,
                 events::AccessMode mode, std::optional<events::Box> box) {
  if (place.Type == D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX) {
    return touch(self, call, place.pResource, {.mode = mode, .box = box}, place.SubresourceIndex);
  }
  // A compressed format has a quarter as many rows. Too few can only hide a race.
  const D3D12_SUBRESOURCE_FOOTPRINT& rows = place.PlacedFootprint.Footprint;
  const events::Span span{place.PlacedFootprint.Offset,
                          UINT64{rows.RowPitch} * ((rows.Height + 3) / 4)};
  touch(self, call, place.pResource, {.span = span, .mode = mode});
}

// The size of all that a copy's source holds.
events::Box extentOf(const D3D12_TEXTURE_COPY_LOCATION& place) {
  if (place.Type == D3D12_TEXTURE_COPY_TYPE_SUBRESOURCE_INDEX) {
    return dxgi::wholeOf(describe(place.pResource->GetDesc()), place.SubresourceIndex);
  }
  const D3D12_SUBRESOURCE_FOOTPRINT& rows = place.PlacedFootprint.Footprint;
  return {0, 0, 0, rows.Width, rows.Height, rows.Depth};
}

void copyTexels(Method<&List::CopyTextureRegion> next, List* self,
                const D3D12_TEXTURE_COPY_LOCATION* to, UINT x, UINT y, UINT z,
                const D3D12_TEXTURE_COPY_LOCATION* from, const D3D12_BOX* given) {
  const bool valid = to && from && to->pResource && from->pResource;
  if (valid && (sharedResources.find(to->pResource) || sharedResources.find(from->pResource))) {
    const Call call{"CopyTextureRegion", next.caller};
    const events::Box source = given ? dxgi::boxOf(*given) : extentOf(*from);
    const events::Box target{x, y, z, source.width, source.height, source.depth};
    touchTexels(self, call, *from, kRead, given ? std::optional(source) : std::nullopt);
    touchTexels(self, call, *to, kWrite,
                target == extentOf(*to) ? std::nullopt : std::optional(target));
  }
  next(self, to, x, y, z, from, given);
}

void resolve(Method<&List::ResolveSubresource> next, List* self, ID3D12Resource* to, UINT toIndex,
             ID3D12Resource* from, UINT fromIndex, DXGI_FORMAT format) {
  const Call call{"ResolveSubresource", next.caller};
  touch(self, call, from, {.mode = kRead}, fromIndex);
  touch(self, call, to, {.mode = kWrite}, toIndex);
  next(self, to, toIndex, from, fromIndex, format);
}

constexpr auto kResolveRegion = [](auto next, List1* self, ID3D12Resource* to, UINT toIndex, UINT x,
                                   UINT y, ID3D12Resource* from, UINT fromIndex, D3D12_RECT* part,
                                   auto... rest) {
  const Call call{"ResolveSubresourceRegion", next.caller};
  std::optional<events::Box> box = dxgi::boxOfRect(part);
  touch(self, call, from, {.mode = kRead, .box = box}, fromIndex);
  if (box) box = {x, y, 0, box->width, box->height, 1};
  touch(self, call, to, {.mode = kWrite, .box = box}, toIndex);
  next(self, to, toIndex, x, y, from, fromIndex, part, rest...);
};

// ---- Clears and draws

// Every clear ends with a count of rectangles and their list. The first stands for all of them.
template <class... Args>
std::optional<events::Box> clearedPart(Args... args) {
  const std::tuple given(args...);
  const UINT count = std::get<sizeof...(args) - 2>(given);
  return dxgi::boxOfRect(count ? std::get<sizeof...(args) - 1>(given) : nullptr);
}

template <Name kName, D3D12_DESCRIPTOR_HEAP_TYPE kType>
constexpr auto kClearTarget = [](auto next, List* self, TargetHandle view, auto... rest) {
  CommandList* list = commandLists.find(self);
  if (list) list->clear({kName.text, next.caller}, kType, view, clearedPart(rest...));
  next(self, view, rest...);
};

constexpr auto kClearUnordered = [](auto next, List* self, D3D12_GPU_DESCRIPTOR_HANDLE bound,
                                    TargetHandle view, auto... rest) {
  if (CommandList* list = commandLists.find(self)) {
    list->clear({"ClearUnorderedAccessView", next.caller}, D3D12_DESCRIPTOR_HEAP_TYPE_CBV_SRV_UAV,
                view, clearedPart(rest...));
  }
  next(self, bound, view, rest...);
};

template <Name kName, bool kCompute = false>
constexpr auto kDraw = [](auto next, List* self, auto... args) {
  if (CommandList* list = commandLists.find(self)) list->draw({kName.text, next.caller}, kCompute);
  next(self, args...);
};

void executeBundle(Method<&List::ExecuteBundle> next, List* self, List* object) {
  CommandList* list = commandLists.find(self);
  const CommandList* bundle = commandLists.find(object);
  if (list && bundle && list != bundle) {
    // A bundle draws with the targets and tables of the list that runs it, and with its own.
    list->draw({"ExecuteBundle", next.caller}, false);
    for (const CommandList::Step& step : bundle->steps()) list->add(step);
  }
  next(self, object);
}

void beginPass(newer::BeginRenderPass::Next next, List* self, UINT count,
               const newer::PassTarget* targets, const TargetHandle* depth, UINT flags) {
  if (CommandList* list = commandLists.find(self)) {
    const Call call{"BeginRenderPass", next.caller};
    list->clearTargets();
    for (const newer::PassTarget& target : std::span(targets, targets ? count : 0)) {
      list->addTargets(kColour, target.view, 1);
      if (target.beginning == target.kBeginsWithClear) list->clear(call, kColour, target.view);
      if (target.ending == target.kEndsWithResolve) {
        touch(self, call, target.resolveTarget, {.mode = kWrite}, 0);
      }
    }
    if (depth) list->addTargets(kDepth, *depth, 1);
  }
  next(self, count, targets, depth, flags);
}

void endPass(newer::EndRenderPass::Next next, List* self) {
  if (CommandList* list = commandLists.find(self)) list->clearTargets();
  next(self);
}

void barriers(Method<&List::ResourceBarrier> next, List* self, UINT count,
              const D3D12_RESOURCE_BARRIER* given) {
  // These states say that it was written in some way that may not have been seen.
  constexpr uint32_t kWritten = D3D12_RESOURCE_STATE_UNORDERED_ACCESS |
                                uint32_t{D3D12_RESOURCE_STATE_RENDER_TARGET} |
                                uint32_t{D3D12_RESOURCE_STATE_DEPTH_WRITE};
  for (const D3D12_RESOURCE_BARRIER& barrier : std::span(given, given ? count : 0)) {
    if (barrier.Type != D3D12_RESOURCE_BARRIER_TYPE_TRANSITION) continue;
    const D3D12_RESOURCE_TRANSITION_BARRIER& change = barrier.Transition;
    const Resource* shared = sharedResources.ofProgram(change.pResource);
    CommandList* list = shared ? commandLists.find(self) : nullptr;
    if (!list) continue;
    const events::BarrierD3d12 states{static_cast<uint32_t>(change.StateBefore),
                                      static_cast<uint32_t>(change.StateAfter)};
    events::Barrier step{.id = shared->id,
                         .site = frequentCallSite("ResourceBarrier", next.caller),
                         .d3d12 = states};
    if (states.before & kWritten) step.wrote = true;
    if (change.Subresource != D3D12_RESOURCE_BARRIER_ALL_SUBRESOURCES) {
      step.range = dxgi::rangeOf(shared->description, change.Subresource);
    }
    list->add(step);
  }
  next(self, count, given);
}

// ---- Creating

bool hookList(List* object) {
  using namespace newer;
  bool complete = hooks::hookMethods(
      object,
      {method<&List::Close, closeList>(),
       method<&List::Reset, kReset>(),
       method<&List::ClearState, kClearState>(),
       method<&List::SetDescriptorHeaps, setHeaps>(),
       method<&List::SetGraphicsRootSignature, kSetSignature<false>>(),
       method<&List::SetComputeRootSignature, kSetSignature<true>>(),
       method<&List::SetGraphicsRootDescriptorTable, kSetTable<false>>(),
       method<&List::SetComputeRootDescriptorTable, kSetTable<true>>(),
       method<&List::OMSetRenderTargets, setTargets>(),
       method<&List::CopyResource, copyResource>(),
       method<&List::CopyBufferRegion, copyBytes>(),
       method<&List::CopyTextureRegion, copyTexels>(),
       method<&List::ResolveSubresource, resolve>(),
       method<&List::ClearRenderTargetView, kClearTarget<"ClearRenderTargetView", kColour>>(),
       method<&List::ClearDepthStencilView, kClearTarget<"ClearDepthStencilView", kDepth>>(),
       method<&List::ClearUnorderedAccessViewUint, kClearUnordered>(),
       method<&List::ClearUnorderedAccessViewFloat, kClearUnordered>(),
       method<&List::DrawInstanced, kDraw<"DrawInstanced">>(),
       method<&List::DrawIndexedInstanced, kDraw<"DrawIndexedInstanced">>(),
       method<&List::ExecuteIndirect, kDraw<"ExecuteIndirect">>(),
       method<&List::Dispatch, kDraw<"Dispatch", true>>(),
       method<&List::ExecuteBundle, executeBundle>(),
       method<&List::ResourceBarrier, barriers>()});
  complete &= hookIfOffered(object, __uuidof(List1),
                            {method<&List1::ResolveSubresourceRegion, kResolveRegion>()});
  complete &= hookIfOffered(object, kCommandList4,
                            {BeginRenderPass::hook<beginPass>(), EndRenderPass::hook<endPass>(),
                             DispatchRays::hook<kDraw<"DispatchRays", true>>()});
  complete &= hookIfOffered(object, kCommandList6, {DispatchMesh::hook<kDraw<"DispatchMesh">>()});
  return complete;
}

// A runtime may give a list another function table as it is closed or reset.
void keepHooked(List* object, const CommandList& list) {
  if (!hooks::isHooked(object) && !hookList(object) && !hooks::isExiting()) {
    dxgi::reportUnseen(list.device().id, "the commands that the tracer could not hook");
  }
}

constexpr auto kCreateList = [](auto next, ID3D12Device* self, auto... args) {
  Device* device = devices.ofProgram(self);
  if (!device) return next(self, args...);
  const HRESULT result = callRuntime(next, self, args...);
  if (const auto made = madeAs<List>(result, outOf(args...))) {
    const auto list = std::make_shared<CommandList>(*device);
    commandLists.keep(made.Get(), list);
    keepHooked(made.Get(), *list);
  } else if (result == S_OK) {
    dxgi::reportUnseen(device->id, "what video command lists do");
  }
  return result;
};

}  // namespace

bool hookListCreation(ID3D12Device* device) {
  return hooks::hookMethods(device, {method<&ID3D12Device::CreateCommandList, kCreateList>()}) &&
         newer::hookIfOffered(device, newer::kDevice4,
                              {newer::CreateCommandList1::hook<kCreateList>()});
}

}  // namespace texscope::trace::d3d12
