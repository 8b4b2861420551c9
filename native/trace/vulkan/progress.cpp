#include "trace/vulkan/progress.h"

#include <algorithm>

#include "trace/runtime/stream.h"

namespace texscope::trace::vk {
namespace {

// Past this, the oldest is dropped and the next stands for it, which can only hide a race.
constexpr size_t kMaxOpenSignals = 64;

}  // namespace

uint32_t Queue::id() {
  if (!id_) emitFact(events::Queue{.id = id_ = nextId(), .device = device_, .name = name_});
  return id_;
}

uint32_t Queue::addMark() {
  uint32_t id;
  if (open_.size() == kMaxOpenSignals) {
    id = open_.front().id;
    open_.erase(open_.begin());
  } else if (spareIds_.empty()) {
    id = nextId();
    emitFact(events::Sync{.id = id, .device = device_, .kind = events::SyncKind::Fence});
  } else {
    id = spareIds_.back();
    spareIds_.pop_back();
  }
  open_.push_back({++lastSerial_, id});
  return id;
}

Point Queue::latest() { return open_.empty() ? Point{} : Point{this, lastSerial_}; }

uint32_t Queue::markAt(uint64_t serial) const {
  if (serial <= finished_) return 0;
  for (const Mark& mark : open_) {
    if (mark.serial >= serial) return mark.id;
  }
  return 0;
}

void Queue::observe(uint64_t serial, uint32_t site) {
  const uint32_t mark = markAt(serial);
  if (!mark) return;
  emitActivity(events::HostWait{.id = mark, .site = site, .state = events::HostWaitState::Done},
               system::now());
  retireUpTo(serial);
}

void Queue::observeIdle(uint32_t site) {
  if (!unmarked_ && open_.empty()) return;
  emitActivity(events::Idle{.id = id_, .site = site}, system::now());
  retireUpTo(lastSerial_);
  unmarked_ = false;
}

void Queue::retireUpTo(uint64_t serial) {
  finished_ = serial;
  auto mark = open_.begin();
  for (; mark != open_.end() && mark->serial <= serial; ++mark) spareIds_.push_back(mark->id);
  open_.erase(open_.begin(), mark);
}

void Timeline::add(uint64_t value, Point point) {
  auto place = signals_.end();
  while (place != signals_.begin() && place[-1].value >= value) --place;
  if (place != signals_.end() && place->value == value) {
    place->point = point;
    return;
  }
  signals_.insert(place, {value, point});
  if (signals_.size() > kMaxOpenSignals) signals_.erase(signals_.begin());
}

std::optional<Point> Timeline::pointOf(uint64_t value) const {
  for (const Signal& signal : signals_) {
    if (signal.value >= value) return signal.point;
  }
  return {};
}

void Timeline::observe(uint64_t value, uint32_t site) {
  if (signals_.empty()) return;
  const auto last = std::find_if(signals_.begin(), signals_.end() - 1,
                                 [&](const Signal& signal) { return signal.value >= value; });
  // The latest first, since it covers the earlier ones of its queue.
  for (auto signal = last + 1; signal != signals_.begin();) vk::observe((--signal)->point, site);
  signals_.erase(signals_.begin(), last);
}

void Sync::announce(uint32_t device, uint32_t site) {
  if (!id) id = nextId();
  emitFact(events::Sync{.id = id,
                        .device = device,
                        .site = site,
                        .kind = kind,
                        .initialValue = valueOf(timeline.highest())});
}

}  // namespace texscope::trace::vk
