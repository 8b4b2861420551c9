// Like Microsoft's, the immediate context keeps its function table inside itself, and rewrites it
// as it goes: the first command of a batch swaps in a second set of functions, and a flush swaps
// the first set back. A hook that is patched into the table vanishes, and a call through a copy of
// the table is a violation. A deferred context and the debug layer's have their class's table.
#include "d3d11.h"

namespace stand_in {
namespace {

enum class Mode { kIdle, kBatching, kFixed };

struct Context11 : Object {
  Context11(Pending pending, ContextKind kind);

  void enter(Mode next);
  void record(std::function<void()> command) { pending->push_back(std::move(command)); }
  void submit() {
    flush(pending);
    enter(Mode::kIdle);
  }

  const Pending pending;
  Mode mode = Mode::kFixed;
  ID3D11DeviceContext4Vtbl ownTable;
};

// The context, for a function of that mode which is about to add work.
template <Mode kMode>
Context11& working(ID3D11DeviceContext4* self) {
  Context11& context = of<Context11>(self);
  if (context.mode != kMode) report("a context was called through a stale function table");
  context.enter(Mode::kBatching);
  return context;
}

// The pitch is wider than a row, as on real hardware.
Plane mappedRows(Texture11& texture) {
  const Plane rows = texture.subresource(0);
  const size_t pitch = roundUp(rows.rowBytes + 1, 256);
  texture.mapped.resize(pitch * rows.rows);
  return rows.at(texture.mapped.data(), pitch);
}

void copySubresource(Context11& context, Texture11& to, UINT toIndex, const Texture11& from,
                     UINT fromIndex) {
  const Plane a = to.subresource(toIndex), b = from.subresource(fromIndex);
  REQUIRE(a.rowBytes == b.rowBytes && a.rows == b.rows, "a copy needs subresources of one size",
          void());
  REQUIRE(to.usable() && from.usable(), "a copy needs the keyed mutex held", void());
  to.busy = true;
  context.record([a, b, kept = std::pair(to.payload, from.payload)] { copyPlane(a, b); });
}

void update(Context11& context, const Texture11& texture, UINT index, const void* data,
            UINT pitch) {
  REQUIRE(texture.usable(), "an update needs the keyed mutex held", void());
  const Plane rows = texture.subresource(index);
  const auto* bytes = static_cast<const uint8_t*>(data);
  std::vector copy(bytes, bytes + pitch * (rows.rows - 1) + rows.rowBytes);
  context.record(
      [=, kept = texture.payload]() mutable { copyPlane(rows, rows.at(copy.data(), pitch)); });
}

// The entries that are swapped.
template <Mode kMode>
void fillWork(ID3D11DeviceContext4Vtbl& v) {
  v.CopySubresourceRegion = [](auto* self, auto* to, UINT toIndex, UINT x, UINT y, UINT z,
                               auto* from, UINT fromIndex, const D3D11_BOX* box) {
    REQUIRE(!x && !y && !z && !box, "the stand-ins copy only whole subresources", void());
    copySubresource(working<kMode>(self), of<Texture11>(to), toIndex, of<Texture11>(from),
                    fromIndex);
  };
  v.CopyResource = [](auto* self, auto* target, auto* source) {
    Context11& context = working<kMode>(self);
    Texture11 &to = of<Texture11>(target), &from = of<Texture11>(source);
    const Shape& shape = to.header().shape;
    REQUIRE(shape.matches(from.header().shape), "CopyResource needs one size and format family",
            void());
    for (UINT i = 0; i < shape.mips * shape.layers; ++i) copySubresource(context, to, i, from, i);
  };
  v.UpdateSubresource = [](auto* self, auto* target, UINT index, auto*, const void* data,
                           UINT pitch, UINT) {
    update(working<kMode>(self), of<Texture11>(target), index, data, pitch);
  };
  v.ClearRenderTargetView = [](auto* self, auto* view, const float* colour) {
    working<kMode>(self).record([target = of<Child>(view).viewed, red = *colour] {
      std::memset(target->data(), static_cast<int>(255 * red), target->header->size);
    });
  };
  v.ExecuteCommandList = [](auto* self, auto* list, BOOL) {
    Context11& context = working<kMode>(self);
    for (const auto& command : of<Child>(list).recorded) context.record(command);
  };
  v.Draw = [](auto* self, UINT, UINT) { working<kMode>(self); };
  v.Dispatch = [](auto* self, UINT, UINT, UINT) { working<kMode>(self); };
}

void fillContext(ID3D11DeviceContext4Vtbl& v) {
  fillWork<Mode::kFixed>(v);
  v.Map = [](auto* self, auto* resource, UINT, auto, UINT flags, D3D11_MAPPED_SUBRESOURCE* mapped) {
    Texture11& texture = of<Texture11>(resource);
    REQUIRE(texture.staging, "only a staging texture can be mapped", E_INVALIDARG);
    of<Context11>(self).submit();
    if (std::exchange(texture.busy, false) && (flags & D3D11_MAP_FLAG_DO_NOT_WAIT)) {
      return DXGI_ERROR_WAS_STILL_DRAWING;
    }
    const Plane rows = mappedRows(texture);
    copyPlane(rows, texture.subresource(0));
    *mapped = {rows.data, static_cast<UINT>(rows.pitch)};
    return S_OK;
  };
  v.Unmap = [](auto*, auto* resource, UINT) {
    Texture11& texture = of<Texture11>(resource);
    copyPlane(texture.subresource(0), mappedRows(texture));
  };
  v.Signal = [](auto* self, auto* fence, UINT64 value) {
    of<Context11>(self).record(
        [payload = of<Fence11>(fence).payload, value] { payload->header->counter = value; });
    return S_OK;
  };
  v.Wait = [](auto* self, auto* fence, UINT64 value) {
    of<Context11>(self).record([payload = of<Fence11>(fence).payload, value] {
      eventually([&] { return static_cast<UINT64>(payload->header->counter) >= value; }, 60'000);
    });
    return S_OK;
  };
  v.FinishCommandList = [](auto* self, BOOL, ID3D11CommandList** out) {
    auto* list = new Child;
    list->recorded = std::exchange(*of<Context11>(self).pending, {});
    return list->give(out);
  };
  v.GetPredication = [](auto*, auto** predicate, BOOL*) { *predicate = nullptr; };
  v.Flush = [](auto* self) { of<Context11>(self).submit(); };
  v.GetData = [](auto* self, auto...) { return of<Context11>(self).submit(), S_OK; };
  v.End = kIgnored, v.ClearDepthStencilView = kIgnored, v.OMSetRenderTargets = kIgnored;
  v.RSSetViewports = kIgnored, v.RSSetState = kIgnored, v.IASetInputLayout = kIgnored;
  v.IASetPrimitiveTopology = kIgnored, v.IASetVertexBuffers = kIgnored;
  v.VSSetShader = kIgnored, v.VSSetConstantBuffers = kIgnored, v.PSSetShader = kIgnored;
  v.PSSetShaderResources = kIgnored, v.CSSetShader = kIgnored;
  v.CSSetUnorderedAccessViews = kIgnored, v.ClearState = kIgnored;
}

Context11::Context11(Pending pending, ContextKind kind) : pending(pending) {
  offer({IID_ID3D11DeviceContext, IID_ID3D11DeviceContext1, IID_ID3D11DeviceContext2,
         IID_ID3D11DeviceContext3, IID_ID3D11DeviceContext4},
        fillContext);
  if (kind != ContextKind::kImmediate) return;
  ownTable = *static_cast<const ID3D11DeviceContext4Vtbl*>(faces.front().table);
  faces.front().table = &ownTable;
  mode = Mode::kBatching;
  enter(Mode::kIdle);
}

void Context11::enter(Mode next) {
  if (mode == Mode::kFixed || mode == next) return;
  mode = next;
  (next == Mode::kIdle ? fillWork<Mode::kIdle> : fillWork<Mode::kBatching>)(ownTable);
}

}  // namespace

Object* makeContext11(Pending pending, ContextKind kind) { return new Context11(pending, kind); }

}  // namespace stand_in
