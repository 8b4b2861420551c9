// What is known of an object, by its address. Every hooked call asks, so finding takes no lock.
#pragma once

#include <atomic>
#include <cstdint>

namespace texscope::trace::hooks {

// Writers need a lock among themselves. Nodes are reused and never freed, so a reader is safe as
// long as the object that it asks about stays alive.
template <class Value>
class PointerMap {
 public:
  Value* find(const void* key) const {
    const Node* node = key ? nodeOf(key, key) : nullptr;
    return node ? node->value.load(std::memory_order_relaxed) : nullptr;
  }

  void set(const void* key, Value* value) {
    Node* node = nodeOf(key, key);
    if (!node) node = nodeOf(key, nullptr);
    if (!node) {
      std::atomic<Node*>& bucket = buckets_[bucketOf(key)];
      bucket = node = new Node{nullptr, nullptr, bucket};
    }
    node->value = value;
    node->key = key;
  }

  // The key's value, which is made if there is none.
  Value& obtain(const void* key) {
    if (!find(key)) set(key, new Value{});
    return *find(key);
  }

  void erase(const void* key) {
    if (Node* node = nodeOf(key, key)) node->key = nullptr;
  }

  template <class Test>
  void eraseIf(Test test) {
    for (std::atomic<Node*>& bucket : buckets_) {
      for (Node* node = bucket; node; node = node->next) {
        if (test(node->key.load())) node->key = nullptr;
      }
    }
  }

 private:
  struct Node {
    std::atomic<const void*> key;
    std::atomic<Value*> value;
    Node* next;
  };

  static constexpr int kBucketBits = 11;

  static size_t bucketOf(const void* key) {
    return reinterpret_cast<uintptr_t>(key) * 0x9e3779b97f4a7c15 >> (64 - kBucketBits);
  }

  Node* nodeOf(const void* key, const void* wanted) const {
    Node* node = buckets_[bucketOf(key)].load(std::memory_order_acquire);
    while (node && node->key.load(std::memory_order_acquire) != wanted) node = node->next;
    return node;
  }

  std::atomic<Node*> buckets_[1 << kBucketBits]{};
};

}  // namespace texscope::trace::hooks
