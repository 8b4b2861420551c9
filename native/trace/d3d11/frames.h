// When an immediate context copies a shared texture: before its first read since it last flushed or
// waited, and before the call that sends its writes to the other sides.
//
// Asking whether a copy has finished may flush the context, which would mend a program that forgets
// its own Flush. So copies are collected only while no write to a shared resource is queued.
#pragma once

#include <span>
#include <unordered_map>

#include "trace/capture/frames.h"
#include "trace/d3d11/readbacks.h"
#include "trace/d3d11/resource.h"

namespace texscope::trace::d3d11 {

class Frames {
 public:
  Frames(ID3D11Device* device, ID3D11DeviceContext* context, uint32_t queue)
      : readbacks(device, context), queue_(queue) {}

  void add(const std::shared_ptr<Resource>& shared);
  void remove(uint32_t id);

  // ---- Call these before the runtime.

  void noteWork(uint32_t site, std::span<const events::Access> accesses);
  // For a call that flushes. A texture with a keyed mutex is left only when that is `released`.
  void noteFlush(const dxgi::Call& call, const Resource* released = nullptr);
  // For a Map that reads, with which a program may wait for its work.
  void noteMap(const dxgi::Call& call) {
    if (anyWritten_) leave(call, nullptr);
  }
  void noteQueryEnd(const dxgi::Call& call, ID3D11Asynchronous* marker);
  // A wait for this copy's target shows that the writes so far have been sent.
  void noteCopyTo(const void* target) { expect(target); }

  // ---- And these after it.

  // What the context reads from now on may be another frame.
  void noteWait();
  // The program has seen a query finish, or has mapped a resource for reading.
  void noteDone(const void* object);
  // The texture belongs to OpenGL for now.
  void noteLent(uint32_t id);

  // The last chance for the copies that are under way. Nothing else may be using the context.
  void finish();
  // Whether this thread is the only one that has been seen to use the context.
  bool isOnlyThread() const { return thread_ == GetCurrentThreadId(); }

  Readbacks readbacks;

 private:
  std::shared_ptr<Resource> find(uint32_t id);
  void expect(const void* object);
  void noteThread();
  void noteSent();
  void collect();
  void leave(const dxgi::Call& call, const Resource* released);
  void copy(Resource& shared, capture::Stage stage, uint32_t site);

  const uint32_t queue_;
  // It is never held in a call to the runtime.
  SRWLOCK lock_ = SRWLOCK_INIT;
  std::unordered_map<uint32_t, std::weak_ptr<Resource>> textures_;
  std::vector<uint32_t> found_, written_;
  // The queries that were ended, and the resources that were copied to, since the last write.
  std::vector<const void*> afterWrites_;
  std::atomic<bool> writesQueued_ = false, anyFound_ = false, anyWritten_ = false;
  // 0 before the first, and kSeveralThreads after the second.
  std::atomic<DWORD> thread_ = 0;
};

}  // namespace texscope::trace::d3d11
