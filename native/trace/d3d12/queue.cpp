#include "trace/d3d12/queue.h"

#include <algorithm>

#include "trace/d3d12/command_list.h"
#include "trace/d3d12/newer_interfaces.h"

namespace texscope::trace::d3d12 {
namespace {

struct Queue {
  uint32_t id;
};

Registry<Queue> queues;

// ---- Queues

void execute(Method<&ID3D12CommandQueue::ExecuteCommandLists> next, ID3D12CommandQueue* self,
             UINT count, ID3D12CommandList* const* objects) {
  const Queue* queue = objects ? queues.ofProgram(self) : nullptr;
  if (!queue) return next(self, count, objects);
  std::vector<const CommandList*> lists;
  for (const ID3D12CommandList* object : std::span(objects, count)) {
    const CommandList* list = commandLists.find(object);
    if (list && !list->steps().empty()) lists.push_back(list);
  }
  if (!lists.empty()) {
    const uint32_t site = frequentCallSite("ExecuteCommandLists", next.caller);
    const Lock lock;
    const double time = system::now();
    emitActivity(events::Submit{.queue = queue->id, .site = site}, time);
    for (const CommandList* list : lists) {
      for (const CommandList::Step& step : list->steps()) {
        std::visit([time](const auto& event) { emitActivity(event, time); }, step);
      }
    }
  }
  callRuntime(next, self, count, objects);
}

template <class Turn, dxgi::Name kName>
constexpr auto kTakeTurn =
    [](auto next, ID3D12CommandQueue* self, ID3D12Fence* fence, UINT64 value) {
      const Queue* queue = queues.ofProgram(self);
      const uint32_t id = dxgi::idOfFence(fence);
      if (queue && id) {
        const uint32_t site = frequentCallSite(kName.text, next.caller);
        const Lock lock;
        const double time = system::now();
        emitActivity(events::Submit{.queue = queue->id, .site = site}, time);
        emitActivity(Turn{id, Wide{value}}, time);
      }
      return callRuntime(next, self, fence, value);
    };

const char* nameOf(D3D12_COMMAND_LIST_TYPE type) {
  if (type == D3D12_COMMAND_LIST_TYPE_DIRECT) return "direct queue";
  if (type == D3D12_COMMAND_LIST_TYPE_COMPUTE) return "compute queue";
  return type == D3D12_COMMAND_LIST_TYPE_COPY ? "copy queue" : "video queue";
}

constexpr auto kCreateQueue = [](auto next, ID3D12Device* self,
                                 const D3D12_COMMAND_QUEUE_DESC* given, auto... rest) {
  using Object = ID3D12CommandQueue;
  const Device* device = devices.ofProgram(self);
  if (!device) return next(self, given, rest...);
  const HRESULT result = callRuntime(next, self, given, rest...);
  const auto made = madeAs<Object>(result, outOf(rest...));
  if (!made) return result;
  const auto queue = std::make_shared<Queue>();
  {
    const Lock lock;
    queue->id = nextId();
    emitFact(events::Queue{.id = queue->id, .device = device->id, .name = nameOf(given->Type)});
  }
  queues.keep(made.Get(), queue, [id = queue->id] { dxgi::reportDestroyed(id); });
  if (!hooks::hookMethods(made.Get(),
                          {method<&Object::ExecuteCommandLists, execute>(),
                           method<&Object::Signal, kTakeTurn<events::Signal, "Signal">>(),
                           method<&Object::Wait, kTakeTurn<events::Wait, "Wait">>()})) {
    dxgi::reportUnseen(device->id, "the work of a queue that the tracer could not hook");
  }
  return result;
};

// ---- Fences

HRESULT signalFromHost(Method<&ID3D12Fence::Signal> next, ID3D12Fence* self, UINT64 value) {
  const uint32_t id = dxgi::idOfFence(self);
  if (id && isProgramsCall()) {
    const uint32_t site = frequentCallSite("Signal", next.caller);
    const Lock lock;
    emitActivity(events::HostSignal{.id = id, .value = Wide{value}, .site = site}, system::now());
  }
  return callRuntime(next, self, value);
}

HRESULT createFence(Method<&ID3D12Device::CreateFence> next, ID3D12Device* self, UINT64 value,
                    D3D12_FENCE_FLAGS flags, REFIID kind, void** out) {
  const Device* device = devices.ofProgram(self);
  if (!device) return next(self, value, flags, kind, out);
  const HRESULT result = callRuntime(next, self, value, flags, kind, out);
  if (const auto made = madeAs<ID3D12Fence>(result, out)) {
    trackFence(made.Get(), dxgi::reportFence(device->id, callSite("CreateFence"), value));
  }
  return result;
}

HRESULT awaitSeveral(Method<&ID3D12Device1::SetEventOnMultipleFenceCompletion> next,
                     ID3D12Device1* self, ID3D12Fence* const* fences, const UINT64* values,
                     UINT count, D3D12_MULTIPLE_FENCE_WAIT_FLAGS flags, HANDLE event) {
  if (!fences || !values || !devices.ofProgram(self)) {
    return next(self, fences, values, count, flags, event);
  }
  const auto forEachFence = [&](auto visit) {
    for (UINT i = 0; i < count; ++i) {
      if (const uint32_t id = dxgi::idOfFence(fences[i])) visit(id, values[i]);
    }
  };
  // The end of a wait for any of them does not tell which has been reached.
  const bool forAll = count == 1 || !(flags & D3D12_MULTIPLE_FENCE_WAIT_FLAG_ANY);
  forEachFence([&](uint32_t id, UINT64 value) {
    if (!forAll) return dxgi::reportHostWait(id, value, 0, events::HostWaitState::Untraced);
    if (event) dxgi::watchEvent(event, id, value);
  });
  const HRESULT result = callRuntime(next, self, fences, values, count, flags, event);
  // With no event, the call itself has waited.
  if (event || !forAll || FAILED(result)) return result;
  const uint32_t site = frequentCallSite("SetEventOnMultipleFenceCompletion", next.caller);
  forEachFence([&](uint32_t id, UINT64 value) {
    dxgi::reportHostWait(id, value, site, events::HostWaitState::Done);
  });
  return result;
}

}  // namespace

void trackFence(ID3D12Fence* fence, uint32_t id) {
  dxgi::trackFence(fence, id);
  hooks::hookMethods(fence, {method<&ID3D12Fence::Signal, signalFromHost>()});
}

bool hookQueuesAndFences(ID3D12Device* device) {
  using namespace newer;
  bool complete =
      hooks::hookMethods(device, {method<&ID3D12Device::CreateCommandQueue, kCreateQueue>(),
                                  method<&ID3D12Device::CreateFence, createFence>()});
  complete &=
      hookIfOffered(device, __uuidof(ID3D12Device1),
                    {method<&ID3D12Device1::SetEventOnMultipleFenceCompletion, awaitSeveral>()});
  complete &= hookIfOffered(device, kDevice9, {CreateCommandQueue1::hook<kCreateQueue>()});
  return complete;
}

}  // namespace texscope::trace::d3d12
