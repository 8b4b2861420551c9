// The views of shared resources, through which draws, dispatches and clears reach them.
#pragma once

#include "trace/d3d11/device.h"

namespace texscope::trace::d3d11 {

struct View {
  // The resource's id. It is 0 for a view of one that is not shared.
  uint32_t id = 0;
  std::optional<events::Range> range;
  bool readOnly = false;
};

// Null unless it is a view of a shared resource. Needs no lock.
const View* sharedView(const void* view);

bool hookViewCreation(ID3D11Device* device);

}  // namespace texscope::trace::d3d11
