// Vulkan's functions, and small tools for calling them.
#pragma once

#include <volk.h>

#include <memory>
#include <vector>

#include "backend/error.h"

namespace texscope::vulkan {

// Throws unless `result` is VK_SUCCESS, naming the call and the result.
void check(VkResult result, const char* call);

// The two-call idiom. `query` takes a count and an array; `blank` carries the sType.
template <class T, class Query>
std::vector<T> enumerate(Query query, T blank = {}) {
  uint32_t count = 0;
  query(&count, static_cast<T*>(nullptr));
  std::vector<T> items(count, blank);
  query(&count, items.data());
  items.resize(count);
  return items;
}

// Owns a pNext chain and the arrays that its structures point to.
class Chain {
 public:
  template <class Struct>
  Struct& add(Struct link) {
    link.pNext = head_;
    Struct& kept = keep(link);
    head_ = &kept;
    return kept;
  }

  template <class T>
  T& keep(T value) {
    const auto kept = std::make_shared<T>(std::move(value));
    storage_.push_back(kept);
    return *kept;
  }

  void* head() const { return head_; }

 private:
  void* head_ = nullptr;
  std::vector<std::shared_ptr<void>> storage_;
};

}  // namespace texscope::vulkan
