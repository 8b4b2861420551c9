// What a device context does with shared resources.
//
// Direct3D 11 gathers commands until a flush, so within one stretch between two flushes, signals or
// waits, an access that repeats an earlier one tells nothing new and is not reported.
#pragma once

#include <unordered_map>

#include "trace/d3d11/bindings.h"

namespace texscope::trace::d3d11 {

using dxgi::Call;

class Frames;

class Context {
 public:
  // A deferred context has no queue.
  Context(uint32_t device, uint32_t queue, std::shared_ptr<Frames> capturing = {})
      : frames(std::move(capturing)), device_(device), queue_(queue) {}

  // Only an immediate context of Direct3D 11 has them.
  const std::shared_ptr<Frames> frames;

  uint32_t queue() const { return queue_; }

  // ---- State. Each of these is quick while no shared resource is bound.

  void setViews(Point point, UINT firstSlot, std::span<const void* const> views);
  // Unbinds the point's other slots.
  void replaceViews(Point point, UINT firstSlot, std::span<const void* const> views);
  void setShader(Point stage, const void* shader);
  void clearState();
  // `previous` is the state that was swapped out, if the program asked for it.
  void swapState(const void* next, const void* previous);

  // ---- Work. Call these before the runtime.

  void use(const Call& call, std::span<const events::Access> accesses);

  void draw(const Call& call, bool compute) {
    if (changed_[compute].load(std::memory_order_relaxed)) reportBound(call, compute);
  }

  // Whether a copy has yet to be checked in this stretch.
  bool isNewCopy(const events::Direct3dCopy& copy);

  void finishList(const void* list);
  void executeList(const Call& call, const void* list);

  // ---- Order

  // For a call that is about to flush. With `event`, the runtime sets that when the work so far
  // has finished.
  void handOff(const Call& call, HANDLE event = nullptr);
  // For one that flushes by the way, as a poll does.
  void flush(const Call& call) { reportFlush(call, false); }
  void present(const Call& call);
  void signal(const Call& call, uint32_t fence, uint64_t value);
  void wait(const Call& call, uint32_t fence, uint64_t value);
  void endQuery(const Call& call, const void* query);
  // Call these two after the runtime.
  void noteQueryDone(const Call& call, const void* query);
  void noteIdle(const Call& call);
  void beginStretch();

 private:
  struct State {
    Bindings bindings;
    Shaders shaders{};
  };

  struct Reported {
    const void* caller;
    // Its box grows to cover those of the later ones.
    events::Access access;
    uint32_t regions = 1;
  };

  struct Marker {
    uint32_t id = 0;
    bool pending = false;
  };

  // These need `lock_`.
  void noteChange();
  bool isNew(const void* caller, const events::Access& access);
  void forgetStretch();

  void reportFlush(const Call& call, bool presents);
  void reportBound(const Call& call, bool compute);
  void report(const Call& call, std::vector<events::Access> accesses);
  void submit(uint32_t site, std::span<const events::Access> accesses);
  // Signals the sync object that stands for a query or an event, and returns its id.
  uint32_t mark(const Call& call, const void* key);

  const uint32_t device_, queue_;
  // A context may be used from several threads, under the runtime's own lock. This one is never
  // held while a site is looked for, which may need the loader's.
  SRWLOCK lock_ = SRWLOCK_INIT;
  Bindings bindings_;
  std::array<std::atomic<const void*>, kStages> shaders_{};
  const void* currentState_ = nullptr;
  std::unordered_map<const void*, State> parkedStates_;
  std::vector<Reported> reported_;
  std::vector<events::Direct3dCopy> checkedCopies_;
  std::vector<events::Access> scratch_, recorded_;
  std::unordered_map<const void*, Marker> markers_;
  // Under the stream's Lock. Until another event follows it, more accesses can join that submit.
  std::optional<uint32_t> submitEnd_;
  // `changed_` is for draws, and then for dispatches.
  std::atomic<bool> anyBound_ = false, changed_[2] = {}, unflushed_ = false, unfinished_ = false;
};

// Null for a context that is not traced. Needs no lock.
Context* contextOf(const void* object);

// Hooks a context that has just been made. False if some of its calls will not be seen.
bool trackContext(ID3D11DeviceContext* object, std::shared_ptr<Context> context);

}  // namespace texscope::trace::d3d11
