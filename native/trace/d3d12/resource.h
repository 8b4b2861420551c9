// The shared resources and heaps of Direct3D 12.
#pragma once

#include "trace/d3d12/device.h"

namespace texscope::trace::d3d12 {

// What a report of a refused call says of it.
using Arguments = events::Direct3dCallD3d12;
using Kind = events::Direct3dCallD3d12Object;

struct Resource {
  uint32_t memory, id;
  // It lies in a shared heap, whose memory it does not own.
  bool placed;
  events::Direct3dResource description;
  mutable std::atomic<bool> hasUnorderedView = false;
};

struct Heap {
  uint32_t memory;
};

inline Registry<Resource> sharedResources;
inline Registry<Heap> sharedHeaps;

events::Direct3dResource describe(const D3D12_RESOURCE_DESC& given);

// `offset` is for a placed resource. Returns the resource's id.
uint32_t trackResource(Device& device, ID3D12Resource* object, uint32_t memory, uint32_t site,
                       std::optional<uint64_t> offset = {});
void trackHeap(ID3D12Heap* object, uint32_t memory);

}  // namespace texscope::trace::d3d12
