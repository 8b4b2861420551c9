// This process's events, in a ring that the hub reads. A full ring drops events and counts them.
#pragma once

#include <atomic>

#include "trace/runtime/message.h"
#include "trace/runtime/system.h"

namespace texscope::trace {

// Opens the ring at the first call. False if there is no hub; then nothing else here may be used.
bool tracing();

// The images whose frames the hub wants, in a file that it may change at any time.
struct CaptureSwitch {
  struct Entry {
    std::atomic<uint32_t> pid, image;
  };
  std::atomic<uint32_t> mode;
  Entry entries[capture_switch::kEntries];
};

// Never null. It stays off where there is no hub.
extern std::atomic<const CaptureSwitch*> captureSwitch;

// Guards the ring and every table of this library. Never held across a call into a driver.
class Lock {
 public:
  Lock();
  Lock(const Lock&) = delete;
  ~Lock();

  // For a signal handler, which must not wait for the code that it interrupted.
  static bool heldByThisThread();
};

// Marks a call into a driver, whose own closes and imports are not the program's.
class InsideDriver {
 public:
  InsideDriver();
  InsideDriver(const InsideDriver&) = delete;
  ~InsideDriver();

  static bool now();
};

// A table that outlives static destructors, which run while other threads still call Vulkan.
template <class Table>
Table& forever() {
  static Table* const table = new Table;
  return *table;
}

// Changes at a fork, when the child starts a ring of its own.
uint32_t streamGeneration();
// False in a child of vfork, which shares its parent's memory but not its fds.
bool ownsStream();

// The rest needs the Lock.

// The number by which events refer to an object.
uint32_t nextId();

// What exists, and how it is shared.
void emitFact(const Message& message);
// What is done with it. A full ring drops these first, so a flood cannot crowd out the facts.
void emitActivity(const Message& message, double time);
template <Event Type>
void emitActivity(const Type& event, double time) {
  emitActivity(forever<RecentMessages<Type>>().of(event), time);
}
void countLostActivity();
// What no rule needs. A ring that is filling up drops it, and does not count it as lost.
void emitIfRoom(const Message& message);

// Where the events written so far end, and whether the hub has read up to such a place.
uint32_t streamPosition();
bool hubHasRead(uint32_t position);

// Tells the hub which object a handle is. With `send`, it gets a reference too.
events::Handle describeHandle(uint64_t handle, bool send = true);

}  // namespace texscope::trace
