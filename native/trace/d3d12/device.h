// The Direct3D 12 devices that the program has created.
#pragma once

#include "trace/d3d12/descriptors.h"

namespace texscope::trace::d3d12 {

struct Device : std::enable_shared_from_this<Device> {
  uint32_t id = 0;
  Descriptors descriptors;
};

inline Registry<Device> devices;

// Each returns whether all of its hooks are in place.
bool hookResourceCreation(ID3D12Device* device);
bool hookHandles(ID3D12Device* device);
bool hookDescriptors(ID3D12Device* device);
bool hookRootSignatureCreation(ID3D12Device* device);
bool hookListCreation(ID3D12Device* device);
bool hookQueuesAndFences(ID3D12Device* device);

}  // namespace texscope::trace::d3d12
