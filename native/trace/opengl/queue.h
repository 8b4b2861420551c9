// A context's work, as events. Only the thread that has the context current calls it. Nothing is
// written for a flush, a fence or a finish that no work on a shared object has come before.
#pragma once

#include <vector>

#include "trace/opengl/call.h"
#include "trace/runtime/stream.h"

namespace texscope::trace::gl {

// A point in a context's work: what a sync, a fence or a query stands for. It is a value of a
// timeline that the trace gives the context, so a sync in every frame adds no object.
struct Mark {
  uint32_t timeline = 0;
  // 0 where there was no work to wait for.
  uint64_t value = 0;
};

// The host has seen the work up to `mark` finish.
void reportReached(const Call& call, Mark mark);

class Queue {
 public:
  // These two need the Lock.
  void open(uint32_t device, uint32_t number);
  void close();
  // 0 until it is open.
  uint32_t id() const { return id_; }
  // From now on, no race is looked for in its work.
  void forgetOrder() { ordered_ = false; }

  // Notes a use by the call that is being handled. Draws repeat theirs thousands of times, so a use
  // is dropped if the same line has made it since the last flush, fence or wait.
  void use(const Call& call, const std::optional<events::Access>& access);
  bool hasUsed(const Call& call, const std::optional<events::Access>& access) const;
  void forgetUses() { recent_.clear(); }
  // Writes the uses that were noted.
  void submit(const Call& call) {
    if (!noted_.empty()) submitNoted(call);
  }

  // Writes a submit that waits, signals or transfers. `steps` runs under the Lock, with the site
  // and the time.
  template <class Steps>
  void submit(const Call& call, Steps steps) {
    const uint32_t site = call.site();
    const Lock lock;
    const double time = system::now();
    begin(site, time);
    steps(site, time);
    forgetUses();
  }

  void flush(const Call& call);
  // The host has seen all of its work finish.
  void finish(const Call& call);
  Mark mark(const Call& call);
  // Its later work comes after `mark`, which may be another context's.
  void follow(const Call& call, Mark mark);

  bool hasUnfinishedWork() const { return unfinished_; }

 private:
  struct Use {
    const void* caller;
    events::Access access;
  };

  void submitNoted(const Call& call);
  void begin(uint32_t site, double time);

  uint32_t id_ = 0, device_ = 0;
  bool ordered_ = true;
  // Whether there has been work since the last flush, mark and finish.
  bool unflushed_ = false, unmarked_ = false, unfinished_ = false;
  Mark latest_;
  std::vector<events::Access> noted_;
  std::vector<Use> recent_;
};

}  // namespace texscope::trace::gl
