// Which of a device's descriptors refer to shared resources.
#pragma once

#include <map>

#include "trace/d3d12/objects.h"

namespace texscope::trace::d3d12 {

struct View {
  uint32_t id;
  std::optional<events::Range> range;
  bool writable;
};

// Those of one type of heap, by their CPU handles. Any thread may call.
class DescriptorMap {
 public:
  // With each, how many descriptors it lies after the first that was asked for.
  using Found = std::vector<std::pair<size_t, View>>;

  bool empty() const { return empty_.load(std::memory_order_relaxed); }
  Found within(size_t first, size_t count) const;
  // Overwrites `count` descriptors, of which only `views` refer to shared resources.
  void replace(size_t first, size_t count, const Found& views);
  void forget(uint32_t resource);

  // The distance between two handles.
  size_t step = 1;

 private:
  mutable SRWLOCK lock_ = SRWLOCK_INIT;
  std::map<size_t, View> views_;
  std::atomic<bool> empty_ = true;
};

class Descriptors {
 public:
  void measure(ID3D12Device* device);
  void forget(uint32_t resource);
  DescriptorMap& operator[](D3D12_DESCRIPTOR_HEAP_TYPE type) { return maps_[type % maps_.size()]; }

 private:
  std::array<DescriptorMap, D3D12_DESCRIPTOR_HEAP_TYPE_NUM_TYPES> maps_;
};

}  // namespace texscope::trace::d3d12
