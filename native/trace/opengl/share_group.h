// The objects that a set of contexts has in common. In the trace, a share group is a device.
#pragma once

#include <atomic>
#include <memory>
#include <unordered_map>

#include "trace/opengl/enums.h"
#include "trace/opengl/queue.h"
#include "trace/opengl/readbacks.h"
#include "trace/opengl/view.h"

namespace texscope::trace::gl {

struct Program;

// An object of the trace, which ends with its last owner: deleting a memory object or an EGL image
// leaves its textures alive. The last owner must let go under the Lock.
class Traced {
 public:
  Traced(uint32_t id, std::shared_ptr<const Traced> basis) : id(id), basis_(std::move(basis)) {}
  Traced(const Traced&) = delete;
  ~Traced();

  bool liesIn(const Traced* memory) const { return basis_.get() == memory; }

  const uint32_t id;

 private:
  // The memory that an image or a buffer lies in.
  const std::shared_ptr<const Traced> basis_;
};

// What a name holds of a shared image or buffer.
struct Storage {
  std::shared_ptr<const Traced> owner;
  View view;
  // A call such as glTexImage2D gives the name new storage of its own, as it does after an EGL
  // image.
  bool replaceable = false;
  // Absent for a view, and for what is lent by another API, which captures its own frames.
  std::optional<ReadSource> source;
};

struct MemoryObject {
  std::shared_ptr<const Traced> import;
  bool dedicated = false;
};

struct Semaphore {
  std::shared_ptr<const Traced> import;
  bool timeline = false;
  // What the next wait or signal of a timeline uses.
  uint64_t value = 0;
};

enum class Kind { Texture, Renderbuffer, Buffer };

class ShareGroup {
 public:
  // These take the Lock themselves.

  // Nothing for a name with private storage.
  std::optional<View> viewOf(Kind kind, Name name) const;
  // False for nearly every name with private storage. It needs no lock.
  bool mayShare(Kind kind, Name name) const { return filter_[slotOf(kind, name)] > 0; }
  // The ids of the images in a memory object.
  std::vector<uint32_t> imagesIn(Name memory) const;
  // Says that uses of one object cannot be traced. `reason` continues "Not seen:".
  void declareUnseen(Kind kind, Name name, const char* reason) const;
  // The same for every object, those to come included. `reason` is a literal.
  void declareUnseen(const char* reason);

  // The rest needs the Lock.

  const Storage* find(Kind kind, Name name) const;
  // A name through which the image with this id can be read.
  std::optional<ReadSource> sourceOf(uint32_t image) const;
  void attach(Kind kind, Name name, Storage storage);
  void detach(Kind kind, Name name);
  // Its last context is gone.
  void close();

  // Whether its contexts are followed at all.
  std::atomic<bool> shares = false;
  std::atomic<bool> sharesBuffers = false;
  // Some of its waits cannot be traced, so the end of its work is unknown.
  std::atomic<bool> waitsUnseen = false;
  // Changes whenever a name gets shared storage.
  std::atomic<uint32_t> attachments = 0;

  Readbacks readbacks;

  // In the trace, once it shares.
  uint32_t device = 0;
  uint32_t contexts = 0, queues = 0;
  std::unordered_map<Name, MemoryObject> memories;
  std::unordered_map<Name, Semaphore> semaphores;
  std::unordered_map<Name, std::shared_ptr<Program>> programs;
  std::unordered_map<const void*, Mark> syncs;

 private:
  static constexpr size_t kFilterSize = 4096;

  static uint64_t keyOf(Kind kind, Name name) { return uint64_t{name} * 3 + uint64_t(kind); }
  static size_t slotOf(Kind kind, Name name) { return keyOf(kind, name) % kFilterSize; }

  std::unordered_map<uint64_t, Storage> storage_;
  std::array<std::atomic<uint16_t>, kFilterSize> filter_{};
  std::atomic<const char*> unseen_ = nullptr;
};

}  // namespace texscope::trace::gl
