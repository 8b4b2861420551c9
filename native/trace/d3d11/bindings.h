// A shadow of the part of a context's state that decides which shared resources a draw uses.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "trace/d3d11/views.h"

namespace texscope::trace::d3d11 {

// Where a view can be bound. The first six are the shader stages, with their resource views.
enum class Point : uint8_t {
  Vertex,
  Hull,
  Domain,
  Geometry,
  Pixel,
  Compute,
  RenderTarget,
  DepthStencil,
  GraphicsUnordered,
  ComputeUnordered,
};

constexpr size_t kStages = 6;
using Shaders = std::array<const void*, kStages>;

class Bindings {
 public:
  bool empty() const { return bound_.empty(); }

  void set(Point point, UINT firstSlot, std::span<const void* const> views);
  void clear(Point point);

  // Appends what a draw, or with `compute` a dispatch, does with these shaders.
  void listAccesses(const Shaders& shaders, bool compute, std::vector<events::Access>& list) const;

 private:
  struct Bound {
    Point point;
    UINT slot;
    View view;
  };

  std::vector<Bound> bound_;
};

}  // namespace texscope::trace::d3d11
