// What the bindings over texscope.h share.
#pragma once

#include <texscope.h>

#include <map>
#include <memory>
#include <mutex>

#include "backend/error.h"

namespace texscope::addon {

// Throws `problem`, with the header's own account of the cause.
inline void check(texscope_result result, const std::string& problem) {
  if (result == TEXSCOPE_OK) return;
  const char* code = "bad-input";
  if (result == TEXSCOPE_DENIED) code = "access-denied";
  if (result == TEXSCOPE_MISUSE) code = "mutex-misuse";
  if (result == TEXSCOPE_FULL) code = "limit-exceeded";
  if (result == TEXSCOPE_SYSTEM_ERROR) {
    throw Error(errno == EMFILE ? "out-of-handles" : "file-error",
                problem + ": " + texscope_describe(result));
  }
  throw Error(code, problem, texscope_describe(result));
}

// Objects that JavaScript knows by number. One that a call is using outlives its removal.
template <class T>
class Numbered {
 public:
  uint32_t add(std::shared_ptr<T> object) {
    const std::lock_guard lock(mutex_);
    objects_[++last_] = std::move(object);
    return last_;
  }

  std::shared_ptr<T> at(uint32_t id) {
    const std::lock_guard lock(mutex_);
    const auto found = objects_.find(id);
    if (found == objects_.end()) throw Error("released", "The texture has been released");
    return found->second;
  }

  void remove(uint32_t id) {
    const std::lock_guard lock(mutex_);
    objects_.erase(id);
  }

 private:
  std::mutex mutex_;
  std::map<uint32_t, std::shared_ptr<T>> objects_;
  uint32_t last_ = 0;
};

}  // namespace texscope::addon
