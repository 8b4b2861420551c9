// Tells the hub how far each queue's work on shared things is known to have come.
//
// A program's private fences, semaphores, events and queries are not reported. Each only holds a
// Point: the latest mark on its queue when its signal was submitted. A mark is a signal that the
// hub does know, and one is made only if the queue has reported something since the last. So
// private work costs no event, and a queue needs only a few of the hub's objects.
//
// Everything here needs the Lock.
#pragma once

#include "trace/vulkan/objects.h"

namespace texscope::trace::vk {

class Queue;

// Without a queue, nothing that the hub knows of comes before it.
struct Point {
  Queue* queue = nullptr;
  uint64_t serial = 0;
};

class Queue {
 public:
  Queue(uint32_t device, std::string name) : device_(device), name_(std::move(name)) {}
  Queue(const Queue&) = delete;

  // Announces it at the first call.
  uint32_t id();

  // Unknown for a queue that the program did not get through the layer.
  std::optional<uint32_t> family;

  void noteActivity() { unmarked_ = true; }
  bool needsMark() const { return unmarked_; }
  // Returns the id of the sync object that the caller must signal.
  uint32_t addMark();
  // Call it once the new mark's signal has been written.
  void noteMarked() { unmarked_ = false; }
  Point latest();

  // The sync object to wait for, or 0 if a host has already seen the point pass.
  uint32_t markAt(uint64_t serial) const;
  // A host has seen the point pass, or the queue run dry.
  void observe(uint64_t serial, uint32_t site);
  void observeIdle(uint32_t site);

 private:
  struct Mark {
    uint64_t serial;
    uint32_t id;
  };

  void retireUpTo(uint64_t serial);

  uint32_t device_, id_ = 0;
  std::string name_;
  // Oldest first.
  std::vector<Mark> open_;
  std::vector<uint32_t> spareIds_;
  uint64_t lastSerial_ = 0, finished_ = 0;
  bool unmarked_ = false;
};

inline void observe(Point point, uint32_t site) {
  if (point.queue) point.queue->observe(point.serial, site);
}

// The signals of a private timeline semaphore.
class Timeline {
 public:
  void add(uint64_t value, Point point);
  void clear() { signals_.clear(); }
  uint64_t highest() const { return signals_.empty() ? 0 : signals_.back().value; }
  // Of the signal that lets a wait for `value` go on, if that has been submitted.
  std::optional<Point> pointOf(uint64_t value) const;
  // A host has seen it reach `value`.
  void observe(uint64_t value, uint32_t site);

 private:
  struct Signal {
    uint64_t value;
    Point point;
  };

  // By rising value.
  std::vector<Signal> signals_;
};

// A semaphore or a fence. The hub is told of one that can be shared, and of a private timeline that
// is waited for before its signal is submitted.
struct Sync : SharedObject {
  events::SyncKind kind = events::SyncKind::Binary;
  bool shared = false;
  // Of its latest signal, unless it is a timeline.
  Point point;
  Timeline timeline;
  // A fence's temporary import is an object of its own, which ends at the next reset.
  uint32_t temporaryId = 0;
  // The latest value that a poll has reported.
  std::optional<uint64_t> polled;

  uint32_t currentId() const { return temporaryId ? temporaryId : id; }
  bool isTimeline() const { return kind == events::SyncKind::Timeline; }
  std::optional<events::Wide> valueOf(uint64_t value) const {
    return isTimeline() ? std::optional(events::Wide{value}) : std::nullopt;
  }
  // Tells the hub of it, anew if it knows it already.
  void announce(uint32_t device, uint32_t site);
};

}  // namespace texscope::trace::vk
