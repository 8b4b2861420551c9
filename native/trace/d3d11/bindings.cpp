#include "trace/d3d11/bindings.h"

#include <algorithm>

#include "trace/d3d11/shaders.h"

namespace texscope::trace::d3d11 {
namespace {

using events::AccessMode;

bool isOutput(Point point, const View& view) {
  return static_cast<size_t>(point) >= kStages && !view.readOnly;
}

bool overlap(const View& a, const View& b) {
  if (a.id != b.id) return false;
  if (!a.range || !b.range) return true;
  const events::Range &x = *a.range, &y = *b.range;
  return x.mip < y.mip + y.mips && y.mip < x.mip + x.mips && x.layer < y.layer + y.layers &&
         y.layer < x.layer + x.layers;
}

// Nothing if the shader does not use the slot.
std::optional<events::Access> accessBy(const Shader& shader, bool unordered, UINT slot) {
  events::Access access{.mode = unordered ? AccessMode::Either : AccessMode::Read, .shader = true};
  if (!shader.understood) {
    access.possible = events::AccessPossible::Array;
    return access;
  }
  const auto& declared = unordered ? shader.unorderedViews : shader.resources;
  if (slot >= declared.size() || !declared[slot]) return {};
  if (unordered && shader.loads != shader.stores) {
    access.mode = shader.stores ? AccessMode::Write : AccessMode::Read;
  }
  return access;
}

std::optional<events::Access> accessAt(Point point, UINT slot, const View& view,
                                       const Shaders& shaders) {
  const auto shaderAt = [&](Point stage) -> const Shader& {
    return shaderOf(shaders[static_cast<size_t>(stage)]);
  };
  switch (point) {
    case Point::RenderTarget:
    case Point::DepthStencil:
      // The viewport may keep a draw to a part of its target, as a shader may.
      return events::Access{.mode = view.readOnly ? AccessMode::Read : AccessMode::Write,
                            .shader = true};
    case Point::ComputeUnordered:
      return accessBy(shaderAt(Point::Compute), true, slot);
    case Point::GraphicsUnordered:
      for (const Point stage :
           {Point::Pixel, Point::Geometry, Point::Domain, Point::Hull, Point::Vertex}) {
        if (const auto access = accessBy(shaderAt(stage), true, slot)) return access;
      }
      return {};
    default:
      return accessBy(shaderAt(point), false, slot);
  }
}

}  // namespace

void Bindings::set(Point point, UINT firstSlot, std::span<const void* const> views) {
  std::erase_if(bound_, [&](const Bound& it) {
    return it.point == point && it.slot - firstSlot < views.size();
  });
  for (UINT i = 0; i < views.size(); ++i) {
    const View* view = sharedView(views[i]);
    if (!view) continue;
    // The runtime never lets a resource be an input and an output at once. The output wins.
    if (isOutput(point, *view)) {
      std::erase_if(bound_, [&](const Bound& it) { return overlap(it.view, *view); });
    } else if (std::ranges::any_of(bound_, [&](const Bound& it) {
                 return isOutput(it.point, it.view) && overlap(it.view, *view);
               })) {
      continue;
    }
    bound_.push_back({point, firstSlot + i, *view});
  }
}

void Bindings::clear(Point point) {
  std::erase_if(bound_, [&](const Bound& it) { return it.point == point; });
}

void Bindings::listAccesses(const Shaders& shaders, bool compute,
                            std::vector<events::Access>& list) const {
  for (const auto& [point, slot, view] : bound_) {
    if (compute != (point == Point::Compute || point == Point::ComputeUnordered)) continue;
    std::optional<events::Access> access = accessAt(point, slot, view, shaders);
    if (!access) continue;
    access->id = view.id;
    access->range = view.range;
    list.push_back(*access);
  }
}

}  // namespace texscope::trace::d3d11
