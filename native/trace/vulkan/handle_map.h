// A table of Vulkan objects that commands search without a lock.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

namespace texscope::trace::vk {

inline uint64_t numberOf(const void* handle) { return reinterpret_cast<uintptr_t>(handle); }

constexpr uint64_t mix(uint64_t hash, uint64_t number) {
  return ((hash << 23 | hash >> 41) ^ number) * 0x9e3779b97f4a7c15;
}

// Changing it needs the Lock. Nodes are reused and never unlinked, so a search is always safe, and
// Vulkan's rules keep an object from being destroyed while a command uses it.
template <class Value, int BucketBits = 10>
class HandleMap {
 public:
  constexpr HandleMap() = default;
  HandleMap(const HandleMap&) = delete;

  Value* find(const void* handle) const {
    Node* node = handle ? nodeWith(handle, handle) : nullptr;
    return node ? &node->value : nullptr;
  }

  // The same for a table that lacks most handles: a miss reads only a bit, which stays in the
  // cache.
  Value* findRare(const void* handle) const {
    const size_t bucket = bucketOf(handle);
    const uint64_t bits = occupied_[bucket / 64].load(std::memory_order_acquire);
    return bits >> bucket % 64 & 1 ? find(handle) : nullptr;
  }

  Value& set(const void* handle, Value value) {
    Node* node = nodeWith(handle, handle);
    if (!node) node = nodeWith(handle, nullptr);
    if (!node) node = addNode(bucketOf(handle));
    node->value = std::move(value);
    node->key.store(handle, std::memory_order_release);
    return node->value;
  }

  void erase(const void* handle) {
    if (Node* node = handle ? nodeWith(handle, handle) : nullptr) {
      node->key = nullptr;
      node->value = {};
    }
  }

 private:
  struct Node {
    std::atomic<const void*> key = nullptr;
    Node* next = nullptr;
    Value value{};
  };

  // Most handles are addresses. Neighbours get neighbouring buckets, which the processor
  // prefetches. The other terms spread pages, and handles that are only counted up.
  static size_t bucketOf(const void* handle) {
    const uint64_t number = numberOf(handle);
    return static_cast<size_t>((number >> 7) + (number >> 17) + (number & 15) * 0x9e37) % kBuckets;
  }

  Node* nodeWith(const void* handle, const void* key) const {
    Node* node = buckets_[bucketOf(handle)].load(std::memory_order_acquire);
    while (node && node->key.load(std::memory_order_acquire) != key) node = node->next;
    return node;
  }

  Node* addNode(size_t bucket) {
    if (nodeCount_ % kChunk == 0) chunks_.push_back(std::make_unique<Node[]>(kChunk));
    Node* node = &chunks_.back()[nodeCount_++ % kChunk];
    node->next = buckets_[bucket];
    buckets_[bucket] = node;
    occupied_[bucket / 64] |= uint64_t{1} << bucket % 64;
    return node;
  }

  static constexpr size_t kBuckets = size_t{1} << BucketBits;
  // Objects that are created together are often used together, so their nodes lie side by side.
  static constexpr size_t kChunk = std::max<size_t>(4096 / sizeof(Node), 1);

  std::array<std::atomic<uint64_t>, (kBuckets + 63) / 64> occupied_{};
  std::array<std::atomic<Node*>, kBuckets> buckets_{};
  std::vector<std::unique_ptr<Node[]>> chunks_;
  size_t nodeCount_ = 0;
};

// One that is never destroyed, since other threads may call Vulkan while the process exits.
template <class Value, int BucketBits>
union LastingMap {
  constexpr LastingMap() : map() {}
  ~LastingMap() {}

  HandleMap<Value, BucketBits> map;
};

}  // namespace texscope::trace::vk
