// Frame capture in a context. A side leaves a texture when it flushes, fences, signals or releases
// a keyed mutex after a write, and finds it at its first read after any of those, or after a wait.
#pragma once

#include <vector>

#include "trace/capture/frames.h"
#include "trace/opengl/call.h"

namespace texscope::trace::gl {

class Frames {
 public:
  // For each use of something shared, while capture is on.
  void note(const events::Access& access);
  // Copies what the call is about to read. It comes after the events of the call's uses.
  void beforeCall(const Call& call) {
    if (!aboutToRead_.empty()) copyFound(call);
  }
  // The call sends the context's work on its way. `released` are the ids of the images that it
  // names.
  void leave(const Call& call, std::span<const uint32_t> released = {});
  // The call waits, so the next read may find another frame.
  void noteWait();
  // The call takes the keyed mutex of these images, so only its release hands them over.
  void noteAcquired(std::span<const uint32_t> images);
  // Delivers finished copies, after a call that flushes or waits.
  void afterCall(const Call& call) {
    if (collects_) collect(call);
  }
  // The call has waited for all of the context's work.
  void noteFinished() { finished_ = true; }

 private:
  void copyFound(const Call& call);
  void copy(const Call& call, uint32_t image, capture::Stage stage);
  void collect(const Call& call);

  // The ids of images.
  std::vector<uint32_t> written_, found_, aboutToRead_, releasedByName_;
  bool collects_ = false, finished_ = false;
};

}  // namespace texscope::trace::gl
