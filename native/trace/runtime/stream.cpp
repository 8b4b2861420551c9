#include "trace/runtime/stream.h"

#ifndef _WIN32
#include <pthread.h>
#endif

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstddef>
#include <cstring>
#include <mutex>

namespace texscope::trace {
namespace {

using ring_layout::kCapacity;
using ring_layout::kMagic;
using ring_layout::kMessageBytes;
using ring_layout::kSlots;

constexpr uint32_t kActivityCapacity = kCapacity / 4 * 3;
constexpr uint32_t kSpareCapacity = kCapacity / 2;
constexpr uint32_t kMaxUnreadParcels = 256;

struct Ring {
  std::atomic<uint32_t> magic;
  uint32_t pid;
  std::atomic<uint32_t> head, lostActivity, lostFacts;
  // The hub's position and its complement: it writes them with a call that need not be atomic.
  alignas(64) std::atomic<uint64_t> tail;
  alignas(64) char bytes[kCapacity];
};

// Followed by `size` bytes of JSON, padded to its own size. With none, it repeats the last message
// of that slot, which spares both sides the text of what happens every frame.
struct RecordHeader {
  uint16_t size, slot;
  uint32_t thread;
  double time;
};

// The hub reads the ring by these offsets.
static_assert(offsetof(Ring, pid) == ring_layout::kAtPid);
static_assert(offsetof(Ring, head) == ring_layout::kAtHead);
static_assert(offsetof(Ring, lostActivity) == ring_layout::kAtLostActivity);
static_assert(offsetof(Ring, lostFacts) == ring_layout::kAtLostFacts);
static_assert(offsetof(Ring, tail) == ring_layout::kAtTail);
static_assert(offsetof(Ring, bytes) == ring_layout::kAtBytes);
static_assert(sizeof(RecordHeader) == ring_layout::kRecordHeader);
static_assert(offsetof(RecordHeader, size) == ring_layout::kRecordAtSize);
static_assert(offsetof(RecordHeader, slot) == ring_layout::kRecordAtSlot);
static_assert(offsetof(RecordHeader, thread) == ring_layout::kRecordAtThread);
static_assert(offsetof(RecordHeader, time) == ring_layout::kRecordAtTime);
static_assert(offsetof(CaptureSwitch, mode) == capture_switch::kAtMode);
static_assert(offsetof(CaptureSwitch, entries) == capture_switch::kAtEntries);

constinit const CaptureSwitch kCaptureOff{};

struct Stream {
  std::mutex mutex;
  Ring* ring = nullptr;
  uint32_t tail = 0, lastId = 0, unreadParcels = 0, lastParcelAt = 0;
  std::string slots[kSlots];
};

enum class State { Untried, Open, Off };

std::atomic<State> state = State::Untried;
std::atomic<uint32_t> generation = 0, owner = 0;

struct ThreadState {
  uint32_t id = 0, driverDepth = 0;
  bool locked = false;
};

thread_local ThreadState thisThread;

void refreshTail(Stream& stream) {
  const uint64_t pair = stream.ring->tail.load(std::memory_order_acquire);
  const auto tail = static_cast<uint32_t>(pair);
  if (static_cast<uint32_t>(pair >> 32) == ~tail) stream.tail = tail;
}

bool hasRoom(Stream& stream, size_t size, uint32_t capacity) {
  const uint32_t head = stream.ring->head.load(std::memory_order_relaxed);
  if (head - stream.tail + size > capacity) refreshTail(stream);
  return head - stream.tail + size <= capacity;
}

bool writeRecord(Stream& stream, const Message& message, double time, uint32_t capacity) {
  const auto slot = static_cast<uint16_t>(message.hash() % kSlots);
  const size_t size = stream.slots[slot] == message.text() ? 0 : message.text().size();
  const size_t total = (size + 2 * sizeof(RecordHeader) - 1) & ~(sizeof(RecordHeader) - 1);
  if (size > kMessageBytes || !hasRoom(stream, total, capacity)) return false;

  if (!thisThread.id) thisThread.id = system::threadId();
  Ring& ring = *stream.ring;
  const uint32_t head = ring.head.load(std::memory_order_relaxed);
  const RecordHeader header{static_cast<uint16_t>(size), slot, thisThread.id, time};
  std::memcpy(ring.bytes + head % kCapacity, &header, sizeof header);
  if (size) {
    const size_t at = (head + sizeof header) % kCapacity;
    const size_t beforeWrap = std::min(size, kCapacity - at);
    std::memcpy(ring.bytes + at, message.text().data(), beforeWrap);
    std::memcpy(ring.bytes, message.text().data() + beforeWrap, size - beforeWrap);
    stream.slots[slot] = message.text();
  }
  ring.head.store(head + static_cast<uint32_t>(total), std::memory_order_release);
  return true;
}

void followForks() {
#ifndef _WIN32
  const auto unlock = [] { forever<Stream>().mutex.unlock(); };
  pthread_atfork([] { forever<Stream>().mutex.lock(); }, unlock,
                 [] {
                   // The mapping is not inherited.
                   forever<Stream>().ring = nullptr;
                   thisThread.id = 0;
                   ++generation;
                   state = State::Untried;
                   forever<Stream>().mutex.unlock();
                 });
#endif
}

void openRing() {
  // This takes the dynamic loader's lock, which could deadlock if we already held our own.
  const events::Process process = system::describeProcess();
  static std::once_flag following;
  std::call_once(following, followForks);
  const Lock lock;
  if (state != State::Untried) return;
  Stream& stream = forever<Stream>();
  stream.ring = static_cast<Ring*>(system::mapRingFile(sizeof(Ring)));
  if (stream.ring) {
    stream.tail = stream.unreadParcels = stream.lastParcelAt = 0;
    for (std::string& slot : stream.slots) slot.clear();
    if (const void* mapped = system::mapCaptureSwitch(sizeof(CaptureSwitch))) {
      captureSwitch = static_cast<const CaptureSwitch*>(mapped);
    }
    owner = stream.ring->pid = system::processId();
    emitFact(process);
    stream.ring->magic.store(kMagic, std::memory_order_release);
  }
  state = stream.ring ? State::Open : State::Off;
}

// References that a stopped hub has not collected keep memory alive, so their number is bounded.
bool maySendParcel(Stream& stream) {
  if (!stream.ring || !hasRoom(stream, kMessageBytes, kCapacity)) return false;
  refreshTail(stream);
  if (static_cast<int32_t>(stream.tail - stream.lastParcelAt) > 0) stream.unreadParcels = 0;
  if (stream.unreadParcels >= kMaxUnreadParcels) return false;
  if (stream.unreadParcels++ == 0) stream.lastParcelAt = stream.ring->head;
  return true;
}

}  // namespace

constinit std::atomic<const CaptureSwitch*> captureSwitch = &kCaptureOff;

bool tracing() {
  if (state == State::Untried) {
    const int saved = errno;
    openRing();
    errno = saved;
  }
  return state == State::Open;
}

Lock::Lock() {
  thisThread.locked = true;
  forever<Stream>().mutex.lock();
}

Lock::~Lock() {
  forever<Stream>().mutex.unlock();
  thisThread.locked = false;
}

bool Lock::heldByThisThread() { return thisThread.locked; }

InsideDriver::InsideDriver() { ++thisThread.driverDepth; }
InsideDriver::~InsideDriver() { --thisThread.driverDepth; }
bool InsideDriver::now() { return thisThread.driverDepth > 0; }

uint32_t streamGeneration() { return generation; }
bool ownsStream() { return state == State::Open && owner == system::processId(); }

uint32_t nextId() { return ++forever<Stream>().lastId; }

void emitFact(const Message& message) {
  Stream& stream = forever<Stream>();
  if (stream.ring && !writeRecord(stream, message, system::now(), kCapacity))
    ++stream.ring->lostFacts;
}

void emitActivity(const Message& message, double time) {
  Stream& stream = forever<Stream>();
  if (stream.ring && !writeRecord(stream, message, time, kActivityCapacity)) countLostActivity();
}

void countLostActivity() {
  if (Ring* ring = forever<Stream>().ring) ++ring->lostActivity;
}

void emitIfRoom(const Message& message) {
  Stream& stream = forever<Stream>();
  if (stream.ring) writeRecord(stream, message, system::now(), kSpareCapacity);
}

uint32_t streamPosition() {
  const Ring* ring = forever<Stream>().ring;
  return ring ? ring->head.load(std::memory_order_relaxed) : 0;
}

bool hubHasRead(uint32_t position) {
  Stream& stream = forever<Stream>();
  if (!stream.ring) return false;
  refreshTail(stream);
  // Counted back from the head, which also holds once the positions have wrapped round.
  return streamPosition() - stream.tail <= streamPosition() - position;
}

events::Handle describeHandle(uint64_t handle, bool send) {
  events::Handle facts = system::examine(handle);
  facts.value = {handle};
  // A reference to a named object would keep the program from using the name again.
  const bool sendable = facts.kind == events::HandleKind::Fd ||
                        (facts.kind == events::HandleKind::Nt && !facts.identity);
  if (send && sendable && maySendParcel(forever<Stream>())) {
    if (const auto ticket = system::sendParcel(handle)) facts.parcel = Wide{*ticket};
  }
  return facts;
}

}  // namespace texscope::trace
