// Command queues, and the fences that order them with each other and with the host.
#pragma once

#include "trace/d3d12/objects.h"
#include "trace/dxgi/fence.h"

namespace texscope::trace::d3d12 {

// For a fence that has been reported as `id`.
void trackFence(ID3D12Fence* fence, uint32_t id);

}  // namespace texscope::trace::d3d12
