// The hooks on a device context. A call that concerns no shared resource costs a look-up or two.
#include <algorithm>

#include "trace/d3d11/context.h"
#include "trace/d3d11/lifetime.h"
#include "trace/d3d11/resource.h"
#include "trace/dxgi/fence.h"
#include "trace/dxgi/parts.h"

namespace texscope::trace::d3d11 {
namespace {

using dxgi::boxOf;
using dxgi::Name;
using dxgi::wholeOf;
using events::Access;
using events::AccessMode;
using events::Direct3dResource;
using Ctx = ID3D11DeviceContext;
using Ctx1 = ID3D11DeviceContext1;

hooks::PointerMap<Context> contexts;

// Null unless the program itself makes the call, on a context that is traced.
Context* programsContext(const void* object) {
  Context* context = contextOf(object);
  return context && isProgramsCall() ? context : nullptr;
}

// Null for a deferred context, and for one that is not traced.
Frames* framesOf(const Context* context) { return context ? context->frames.get() : nullptr; }

ULONG releaseContext(Method<&IUnknown::Release> next, IUnknown* self) {
  const ComPtr<ID3D11Device> owner = watchRelease(framesOf(contextOf(self)));
  return next(self);
}

// ---- State

template <class View>
std::span<const void* const> listOf(View* const* views, UINT count) {
  const bool valid = views && count <= D3D11_COMMONSHADER_INPUT_RESOURCE_SLOT_COUNT;
  return {reinterpret_cast<const void* const*>(views), valid ? count : 0};
}

template <Point kPoint>
constexpr auto kSetViews =
    [](auto next, Ctx* self, UINT first, UINT count, auto* views, auto... rest) {
      if (Context* context = contextOf(self))
        context->setViews(kPoint, first, listOf(views, count));
      next(self, first, count, views, rest...);
    };

template <Point kStage>
constexpr auto kSetShader = [](auto next, Ctx* self, auto* shader, auto... rest) {
  if (Context* context = contextOf(self)) context->setShader(kStage, shader);
  next(self, shader, rest...);
};

void setTargets(Context& context, UINT count, ID3D11RenderTargetView* const* targets,
                ID3D11DepthStencilView* depth) {
  context.replaceViews(Point::RenderTarget, 0, listOf(targets, count));
  context.replaceViews(Point::DepthStencil, 0, listOf(&depth, 1));
}

void setRenderTargets(Method<&Ctx::OMSetRenderTargets> next, Ctx* self, UINT count,
                      ID3D11RenderTargetView* const* targets, ID3D11DepthStencilView* depth) {
  if (Context* context = contextOf(self)) {
    context->replaceViews(Point::GraphicsUnordered, 0, {});
    setTargets(*context, count, targets, depth);
  }
  next(self, count, targets, depth);
}

void setOutputs(Method<&Ctx::OMSetRenderTargetsAndUnorderedAccessViews> next, Ctx* self, UINT count,
                ID3D11RenderTargetView* const* targets, ID3D11DepthStencilView* depth,
                UINT firstView, UINT viewCount, ID3D11UnorderedAccessView* const* views,
                const UINT* counters) {
  constexpr UINT kKeep = 0xffffffff;
  Context* context = contextOf(self);
  if (context && count != kKeep) setTargets(*context, count, targets, depth);
  if (context && viewCount != kKeep) {
    context->replaceViews(Point::GraphicsUnordered, firstView, listOf(views, viewCount));
  }
  next(self, count, targets, depth, firstView, viewCount, views, counters);
}

void clearState(Method<&Ctx::ClearState> next, Ctx* self) {
  if (Context* context = programsContext(self)) context->clearState();
  next(self);
}

void swapState(Method<&Ctx1::SwapDeviceContextState> next, Ctx1* self,
               ID3DDeviceContextState* state, ID3DDeviceContextState** previous) {
  Context* context = programsContext(self);
  callRuntime(next, self, state, previous);
  if (context && state) context->swapState(state, previous ? *previous : nullptr);
}

// ---- Work

template <Name kName, bool kCompute = false>
constexpr auto kDraw = [](auto next, Ctx* self, auto... args) {
  if (Context* context = contextOf(self)) context->draw({kName.text, next.caller}, kCompute);
  next(self, args...);
};

template <Name kName>
constexpr auto kWriteView = [](auto next, auto* self, auto* object, auto... rest) {
  const View* view = sharedView(object);
  Context* context = view ? programsContext(self) : nullptr;
  if (!context) return next(self, object, rest...);
  const Access access{.id = view->id, .range = view->range, .mode = AccessMode::Write};
  context->use({kName.text, next.caller}, {&access, 1});
  callRuntime(next, self, object, rest...);
};

bool isEmpty(const D3D11_BOX* box) {
  return box && (box->left >= box->right || box->top >= box->bottom || box->front >= box->back);
}

Access accessOf(const Resource& shared, AccessMode mode, UINT subresource,
                std::optional<events::Box> box = {}) {
  const Direct3dResource& whole = shared.description;
  Access access{.id = shared.id, .range = dxgi::rangeOf(whole, subresource), .mode = mode};
  if (!box || box == wholeOf(whole, subresource)) return access;
  if (whole.dimension == events::Direct3dResourceDimension::Buffer) {
    access.span = {box->x, box->width};
  } else {
    access.box = box;
  }
  return access;
}

template <Name kName>
constexpr auto kUpdate = [](auto next, auto* self, ID3D11Resource* object, UINT subresource,
                            const D3D11_BOX* box, auto... rest) {
  const Resource* shared = sharedResource(object);
  Context* context = shared && !isEmpty(box) ? programsContext(self) : nullptr;
  if (!context) return next(self, object, subresource, box, rest...);
  const Access access = accessOf(*shared, AccessMode::Write, subresource,
                                 box ? std::optional(boxOf(*box)) : std::nullopt);
  context->use({kName.text, next.caller}, {&access, 1});
  callRuntime(next, self, object, subresource, box, rest...);
};

// The two ends of a copy, of which at least one is shared.
struct Copy {
  static std::optional<Copy> of(const void* self, ID3D11Resource* to, ID3D11Resource* from) {
    const Resource *target = sharedResource(to), *source = sharedResource(from);
    Context* context = (target || source) && to && from ? programsContext(self) : nullptr;
    if (!context) return {};
    return Copy{*context,
                target,
                source,
                {.memory = (target ? target : source)->memory,
                 .target = target ? target->description : describe(to),
                 .source = source ? source->description : describe(from)}};
  }

  // The hub knows which formats go together, so it hears of any copy between unequal resources.
  void check(const Call& call) {
    if (!context.isNewCopy(event)) return;
    event.site = call.site();
    const Lock lock;
    emitActivity(event, system::now());
  }

  template <class Read, class Write>
  void use(const Call& call, Read read, Write write) const {
    Access accesses[2];
    size_t count = 0;
    if (source) accesses[count++] = read(*source);
    if (target) accesses[count++] = write(*target);
    context.use(call, {accesses, count});
  }

  Context& context;
  const Resource *target, *source;
  events::Direct3dCopy event;
};

void noteCopyTo(const void* self, const void* target) {
  if (!capture::isOn()) return;
  if (Frames* frames = framesOf(programsContext(self))) frames->noteCopyTo(target);
}

void copyResource(Method<&Ctx::CopyResource> next, Ctx* self, ID3D11Resource* to,
                  ID3D11Resource* from) {
  noteCopyTo(self, to);
  std::optional<Copy> copy = Copy::of(self, to, from);
  if (!copy) return next(self, to, from);
  const Call call{"CopyResource", next.caller};
  Direct3dResource source = copy->event.source;
  source.d3d11 = copy->event.target.d3d11;
  if (source != copy->event.target) copy->check(call);
  copy->use(
      call, [](const Resource& it) { return Access{.id = it.id, .mode = AccessMode::Read}; },
      [](const Resource& it) { return Access{.id = it.id, .mode = AccessMode::Write}; });
  callRuntime(next, self, to, from);
}

bool fitsIn(const events::Box& box, const events::Box& whole) {
  return uint64_t{box.x} + box.width <= whole.width &&
         uint64_t{box.y} + box.height <= whole.height && uint64_t{box.z} + box.depth <= whole.depth;
}

template <Name kName>
constexpr auto kCopyRegion = [](auto next, auto* self, ID3D11Resource* to, UINT toIndex, UINT x,
                                UINT y, UINT z, ID3D11Resource* from, UINT fromIndex,
                                const D3D11_BOX* box, auto... rest) {
  noteCopyTo(self, to);
  std::optional<Copy> copy = isEmpty(box) ? std::nullopt : Copy::of(self, to, from);
  if (!copy) return next(self, to, toIndex, x, y, z, from, fromIndex, box, rest...);
  const Call call{kName.text, next.caller};
  const Direct3dResource &target = copy->event.target, &source = copy->event.source;
  const events::Box read = box ? boxOf(*box) : wholeOf(source, fromIndex);
  const events::Box written{x, y, z, read.width, read.height, read.depth};
  const bool sourceFits = fitsIn(read, wholeOf(source, fromIndex));
  const bool targetFits = fitsIn(written, wholeOf(target, toIndex));
  if (target.format != source.format || target.samples != source.samples || !sourceFits ||
      !targetFits) {
    copy->event.region = {sourceFits ? written : read, sourceFits, targetFits};
    copy->check(call);
  }
  copy->use(
      call, [&](const Resource& it) { return accessOf(it, AccessMode::Read, fromIndex, read); },
      [&](const Resource& it) { return accessOf(it, AccessMode::Write, toIndex, written); });
  callRuntime(next, self, to, toIndex, x, y, z, from, fromIndex, box, rest...);
};

void resolve(Method<&Ctx::ResolveSubresource> next, Ctx* self, ID3D11Resource* to, UINT toIndex,
             ID3D11Resource* from, UINT fromIndex, DXGI_FORMAT format) {
  const std::optional<Copy> copy = Copy::of(self, to, from);
  if (!copy) return next(self, to, toIndex, from, fromIndex, format);
  copy->use(
      {"ResolveSubresource", next.caller},
      [&](const Resource& it) { return accessOf(it, AccessMode::Read, fromIndex); },
      [&](const Resource& it) { return accessOf(it, AccessMode::Write, toIndex); });
  callRuntime(next, self, to, toIndex, from, fromIndex, format);
}

HRESULT map(Method<&Ctx::Map> next, Ctx* self, ID3D11Resource* object, UINT subresource,
            D3D11_MAP type, UINT flags, D3D11_MAPPED_SUBRESOURCE* mapped) {
  const Resource* shared = sharedResource(object);
  const bool reads = type == D3D11_MAP_READ || type == D3D11_MAP_READ_WRITE;
  Context* context = shared || reads ? programsContext(self) : nullptr;
  if (!context) return next(self, object, subresource, type, flags, mapped);
  const Call call{"Map", next.caller};
  Frames* frames = reads ? framesOf(context) : nullptr;
  if (frames) frames->noteMap(call);
  const HRESULT result = callRuntime(next, self, object, subresource, type, flags, mapped);
  if (result == DXGI_ERROR_WAS_STILL_DRAWING) context->flush(call);
  if (FAILED(result)) return result;
  if (shared) {
    const Access access = accessOf(
        *shared, type == D3D11_MAP_READ ? AccessMode::Read : AccessMode::Write, subresource);
    context->use(call, {&access, 1});
  }
  // It has waited for the last copy into the resource. Counting later work as finished too can
  // only hide a race, and never invent one.
  if (reads || type == D3D11_MAP_WRITE) context->noteIdle(call);
  if (frames) frames->noteDone(object);
  return result;
}

HRESULT finishList(Method<&Ctx::FinishCommandList> next, Ctx* self, BOOL keepState,
                   ID3D11CommandList** list) {
  Context* context = programsContext(self);
  const HRESULT result = callRuntime(next, self, keepState, list);
  if (!context || FAILED(result) || !list) return result;
  context->finishList(*list);
  if (!keepState) context->clearState();
  return result;
}

void executeList(Method<&Ctx::ExecuteCommandList> next, Ctx* self, ID3D11CommandList* list,
                 BOOL keepState) {
  if (Context* context = programsContext(self)) {
    context->executeList({"ExecuteCommandList", next.caller}, list);
    if (!keepState) context->clearState();
  }
  callRuntime(next, self, list, keepState);
}

// ---- Order

void flush(Method<&Ctx::Flush> next, Ctx* self) {
  if (Context* context = programsContext(self)) context->handOff({"Flush", next.caller});
  next(self);
}

void flush1(Method<&ID3D11DeviceContext3::Flush1> next, ID3D11DeviceContext3* self,
            D3D11_CONTEXT_TYPE type, HANDLE event) {
  if (Context* context = programsContext(self)) context->handOff({"Flush1", next.caller}, event);
  callRuntime(next, self, type, event);
}

void endQuery(Method<&Ctx::End> next, Ctx* self, ID3D11Asynchronous* query) {
  const Call call{"End", next.caller};
  Context* context = contextOf(self);
  if (Frames* frames = framesOf(context)) frames->noteQueryEnd(call, query);
  if (context) context->endQuery(call, query);
  next(self, query);
}

HRESULT getData(Method<&Ctx::GetData> next, Ctx* self, ID3D11Asynchronous* query, void* data,
                UINT size, UINT flags) {
  const HRESULT result = next(self, query, data, size, flags);
  Context* context = programsContext(self);
  const Call call{"GetData", next.caller};
  if (context && result == S_OK) {
    context->noteQueryDone(call, query);
    if (Frames* frames = framesOf(context)) frames->noteDone(query);
  }
  if (context && result == S_FALSE && !(flags & D3D11_ASYNC_GETDATA_DONOTFLUSH)) {
    context->flush(call);
  }
  return result;
}

template <Name kName, auto kTurn>
constexpr auto kFenceTurn = [](auto next, auto* self, ID3D11Fence* fence, UINT64 value) {
  const uint32_t id = dxgi::idOfFence(fence);
  Context* context = id ? programsContext(self) : nullptr;
  const Call call{kName.text, next.caller};
  if (Frames* frames = framesOf(context)) {
    if (kTurn == &Context::signal) frames->noteFlush(call);
    frames->noteWait();
  }
  if (context) (context->*kTurn)(call, id, value);
  return callRuntime(next, self, fence, value);
};

bool hookState(Ctx* object) {
  using enum Point;
  return hooks::hookMethods(
      object,
      {method<&Ctx::VSSetShaderResources, kSetViews<Vertex>>(),
       method<&Ctx::HSSetShaderResources, kSetViews<Hull>>(),
       method<&Ctx::DSSetShaderResources, kSetViews<Domain>>(),
       method<&Ctx::GSSetShaderResources, kSetViews<Geometry>>(),
       method<&Ctx::PSSetShaderResources, kSetViews<Pixel>>(),
       method<&Ctx::CSSetShaderResources, kSetViews<Compute>>(),
       method<&Ctx::CSSetUnorderedAccessViews, kSetViews<ComputeUnordered>>(),
       method<&Ctx::VSSetShader, kSetShader<Vertex>>(),
       method<&Ctx::HSSetShader, kSetShader<Hull>>(),
       method<&Ctx::DSSetShader, kSetShader<Domain>>(),
       method<&Ctx::GSSetShader, kSetShader<Geometry>>(),
       method<&Ctx::PSSetShader, kSetShader<Pixel>>(),
       method<&Ctx::CSSetShader, kSetShader<Compute>>(),
       method<&Ctx::OMSetRenderTargets, setRenderTargets>(),
       method<&Ctx::OMSetRenderTargetsAndUnorderedAccessViews, setOutputs>(),
       method<&Ctx::ClearState, clearState>(), method<&IUnknown::Release, releaseContext>()});
}

#define NAMED(Interface, name, handler) method<&Interface::name, handler<#name>>()

bool hookWork(Ctx* object) {
  return hooks::hookMethods(object,
                            {NAMED(Ctx, Draw, kDraw),
                             NAMED(Ctx, DrawIndexed, kDraw),
                             NAMED(Ctx, DrawInstanced, kDraw),
                             NAMED(Ctx, DrawIndexedInstanced, kDraw),
                             NAMED(Ctx, DrawAuto, kDraw),
                             NAMED(Ctx, DrawInstancedIndirect, kDraw),
                             NAMED(Ctx, DrawIndexedInstancedIndirect, kDraw),
                             method<&Ctx::Dispatch, kDraw<"Dispatch", true>>(),
                             method<&Ctx::DispatchIndirect, kDraw<"DispatchIndirect", true>>(),
                             NAMED(Ctx, ClearRenderTargetView, kWriteView),
                             NAMED(Ctx, ClearDepthStencilView, kWriteView),
                             NAMED(Ctx, ClearUnorderedAccessViewUint, kWriteView),
                             NAMED(Ctx, ClearUnorderedAccessViewFloat, kWriteView),
                             NAMED(Ctx, GenerateMips, kWriteView),
                             NAMED(Ctx, UpdateSubresource, kUpdate),
                             NAMED(Ctx, CopySubresourceRegion, kCopyRegion),
                             method<&Ctx::CopyResource, copyResource>(),
                             method<&Ctx::ResolveSubresource, resolve>(),
                             method<&Ctx::Map, map>(),
                             method<&Ctx::FinishCommandList, finishList>(),
                             method<&Ctx::ExecuteCommandList, executeList>(),
                             method<&Ctx::Flush, flush>(),
                             method<&Ctx::End, endQuery>(),
                             method<&Ctx::GetData, getData>()});
}

// Adds the address of each newer interface to `faces`.
bool hookNewerMethods(Ctx* object, std::vector<Ctx*>& faces) {
  using Ctx4 = ID3D11DeviceContext4;
  bool complete = true;
  if (const auto face = query<Ctx1>(object)) {
    faces.push_back(face.Get());
    complete &= hooks::hookMethods(
        face.Get(),
        {NAMED(Ctx1, UpdateSubresource1, kUpdate), NAMED(Ctx1, CopySubresourceRegion1, kCopyRegion),
         NAMED(Ctx1, ClearView, kWriteView), method<&Ctx1::SwapDeviceContextState, swapState>()});
  }
  if (const auto face = query<ID3D11DeviceContext3>(object)) {
    faces.push_back(face.Get());
    complete &= hooks::hookMethods(face.Get(), {method<&ID3D11DeviceContext3::Flush1, flush1>()});
  }
  if (const auto face = query<Ctx4>(object)) {
    faces.push_back(face.Get());
    complete &= hooks::hookMethods(face.Get(),
                                   {method<&Ctx4::Signal, kFenceTurn<"Signal", &Context::signal>>(),
                                    method<&Ctx4::Wait, kFenceTurn<"Wait", &Context::wait>>()});
  }
  return complete;
}

#undef NAMED

}  // namespace

Context* contextOf(const void* object) { return contexts.find(object); }

bool trackContext(ID3D11DeviceContext* object, std::shared_ptr<Context> context) {
  std::vector<Ctx*> faces{object};
  bool complete = hookState(object);
  complete &= hookNewerMethods(object, faces);
  for (Ctx* face : faces) complete &= hookState(face) && hookWork(face);
  {
    const Lock lock;
    for (const Ctx* face : faces) contexts.set(face, context.get());
  }
  // The watcher owns the context's record.
  const auto forget = [context, faces] {
    const Lock lock;
    for (const Ctx* face : faces) contexts.erase(face);
  };
  return dxgi::whenDestroyed(object, forget) && complete;
}

}  // namespace texscope::trace::d3d11
