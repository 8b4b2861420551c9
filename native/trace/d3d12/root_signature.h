// Which descriptors a root signature lets shaders reach.
#pragma once

#include "trace/d3d12/objects.h"

namespace texscope::trace::d3d12 {

// Shader resource or unordered access views, counted from the start of their table.
struct TableRange {
  uint32_t parameter, first, count;
};

struct RootSignature {
  static constexpr uint32_t kMaxParameters = 64;

  std::vector<TableRange> ranges;
  // Shaders may pick any descriptor of the bound heap.
  bool indexesHeap = false;
};

inline Registry<RootSignature> rootSignatures;

}  // namespace texscope::trace::d3d12
