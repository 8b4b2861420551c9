// The copies, fills and draws of a Direct3D 9 device that use shared resources.
#include "trace/d3d9/resource.h"
#include "trace/dxgi/parts.h"

namespace texscope::trace::d3d9 {
namespace {

using events::Access;
using Dev = IDirect3DDevice9;
using Surface = IDirect3DSurface9;

constexpr auto kRead = events::AccessMode::Read, kWrite = events::AccessMode::Write;

// Its id is 0 unless the object is shared.
Access accessOf(const void* object, events::AccessMode mode, const RECT* part = nullptr) {
  const Resource* shared = sharedResource(object);
  if (!shared) return {};
  return {.id = shared->id, .range = shared->range, .mode = mode, .box = dxgi::boxOfRect(part)};
}

void use(const void* object, const Call& call, std::span<const Access> accesses) {
  for (const Access& access : accesses) {
    Device* device = access.id ? programsDevice(object) : nullptr;
    if (device) device->context->use(call, {&access, 1});
  }
}

// ---- Copies

HRESULT stretchRect(Method<&Dev::StretchRect> next, Dev* self, Surface* from, const RECT* fromPart,
                    Surface* to, const RECT* toPart, D3DTEXTUREFILTERTYPE filter) {
  use(self, {"StretchRect", next.caller},
      std::array{accessOf(from, kRead, fromPart), accessOf(to, kWrite, toPart)});
  return next(self, from, fromPart, to, toPart, filter);
}

HRESULT updateSurface(Method<&Dev::UpdateSurface> next, Dev* self, Surface* from, const RECT* part,
                      Surface* to, const POINT* at) {
  Access write = accessOf(to, kWrite, part);
  if (write.box) {
    write.box->x = at ? at->x : 0;
    write.box->y = at ? at->y : 0;
  }
  use(self, {"UpdateSurface", next.caller}, {&write, 1});
  return next(self, from, part, to, at);
}

HRESULT updateTexture(Method<&Dev::UpdateTexture> next, Dev* self, IDirect3DBaseTexture9* from,
                      IDirect3DBaseTexture9* to) {
  use(self, {"UpdateTexture", next.caller}, std::array{accessOf(to, kWrite)});
  return next(self, from, to);
}

HRESULT colorFill(Method<&Dev::ColorFill> next, Dev* self, Surface* to, const RECT* part,
                  D3DCOLOR colour) {
  use(self, {"ColorFill", next.caller}, std::array{accessOf(to, kWrite, part)});
  return next(self, to, part, colour);
}

HRESULT readBack(Method<&Dev::GetRenderTargetData> next, Dev* self, Surface* from, Surface* to) {
  const Call call{"GetRenderTargetData", next.caller};
  use(self, call, std::array{accessOf(from, kRead)});
  const HRESULT result = next(self, from, to);
  // Either this call waits for the GPU, or the lock that must follow it does.
  Device* device = SUCCEEDED(result) ? programsDevice(self) : nullptr;
  if (device) device->context->noteIdle(call);
  return result;
}

// ---- Draws

template <class Change>
void changeBound(const void* object, bool bindsShared, Change change) {
  Device* device = deviceOf(object);
  if (!device || (!bindsShared && !device->bound.any)) return;
  Bound& bound = device->bound;
  const hooks::Exclusive lock(bound.lock);
  change(bound);
  bound.any = std::ranges::any_of(bound.targets, &Access::id) ||
              std::ranges::any_of(bound.textures, &Access::id);
}

void setTarget(const void* object, size_t index, const Surface* surface) {
  Access write = accessOf(surface, kWrite);
  write.shader = true;
  changeBound(object, write.id, [&](Bound& bound) { bound.targets[index] = write; });
}

HRESULT setRenderTarget(Method<&Dev::SetRenderTarget> next, Dev* self, DWORD index,
                        Surface* surface) {
  const HRESULT result = next(self, index, surface);
  if (SUCCEEDED(result) && index < Bound::kDepthTarget) setTarget(self, index, surface);
  return result;
}

HRESULT setDepthTarget(Method<&Dev::SetDepthStencilSurface> next, Dev* self, Surface* surface) {
  const HRESULT result = next(self, surface);
  if (SUCCEEDED(result)) setTarget(self, Bound::kDepthTarget, surface);
  return result;
}

HRESULT setTexture(Method<&Dev::SetTexture> next, Dev* self, DWORD sampler,
                   IDirect3DBaseTexture9* texture) {
  constexpr DWORD kPixelSamplers = 16;
  const size_t index =
      sampler < D3DDMAPSAMPLER ? sampler : sampler - D3DDMAPSAMPLER + kPixelSamplers;
  Access read = accessOf(texture, kRead);
  read.shader = true;
  if (index < Bound::kSamplers) {
    changeBound(self, read.id, [&](Bound& bound) { bound.textures[index] = read; });
  }
  return next(self, sampler, texture);
}

// Programs leave textures bound that they no longer sample, and a state block may replace them
// unseen. So only the first draw after SetTexture counts as a read.
template <dxgi::Name kName>
constexpr auto kDraw = [](auto next, Dev* self, auto... args) {
  std::vector<Access> used;
  changeBound(self, false, [&](Bound& bound) {
    std::ranges::copy_if(bound.textures, std::back_inserter(used), &Access::id);
    std::ranges::copy_if(bound.targets, std::back_inserter(used), &Access::id);
    bound.textures = {};
  });
  use(self, {kName.text, next.caller}, used);
  return next(self, args...);
};

constexpr auto kClear = [](auto next, Dev* self, DWORD count, const D3DRECT* parts, DWORD flags,
                           auto... values) {
  std::vector<Access> used;
  changeBound(self, false, [&](const Bound& bound) {
    const auto depth = bound.targets.begin() + Bound::kDepthTarget;
    if (flags & D3DCLEAR_TARGET) used.assign(bound.targets.begin(), depth);
    if (flags & (D3DCLEAR_ZBUFFER | D3DCLEAR_STENCIL)) used.push_back(*depth);
  });
  use(self, {"Clear", next.caller}, used);
  return next(self, count, parts, flags, values...);
};

constexpr auto kReset = [](auto next, auto* self, auto... args) {
  changeBound(self, false, [](Bound& bound) { bound.targets = {}; });
  if (Device* device = programsDevice(self)) device->context->flush({"Reset", next.caller});
  return callRuntime(next, self, args...);
};

}  // namespace

bool hookWork(Dev* object, bool extended) {
  using hooks::hookMethods;
  return hookMethods(
             object,
             {method<&Dev::StretchRect, stretchRect>(),
              method<&Dev::UpdateSurface, updateSurface>(),
              method<&Dev::UpdateTexture, updateTexture>(), method<&Dev::ColorFill, colorFill>(),
              method<&Dev::GetRenderTargetData, readBack>(),
              method<&Dev::SetRenderTarget, setRenderTarget>(),
              method<&Dev::SetDepthStencilSurface, setDepthTarget>(),
              method<&Dev::SetTexture, setTexture>(),
              method<&Dev::DrawPrimitive, kDraw<"DrawPrimitive">>(),
              method<&Dev::DrawIndexedPrimitive, kDraw<"DrawIndexedPrimitive">>(),
              method<&Dev::DrawPrimitiveUP, kDraw<"DrawPrimitiveUP">>(),
              method<&Dev::DrawIndexedPrimitiveUP, kDraw<"DrawIndexedPrimitiveUP">>(),
              method<&Dev::Clear, kClear>(), method<&Dev::Reset, kReset>()}) &&
         (!extended || hookMethods(object, {method<&IDirect3DDevice9Ex::ResetEx, kReset>()}));
}

}  // namespace texscope::trace::d3d9
