#include "trace/opengl/queue.h"

#include <algorithm>

#include "trace/opengl/context.h"

namespace texscope::trace::gl {
namespace {

constexpr size_t kRecentUses = 64;

}  // namespace

void reportReached(const Call& call, Mark mark) {
  if (!mark.value) return;
  if (call.context()) call.context()->frames.noteWait();
  const uint32_t site = call.site();
  const Lock lock;
  emitActivity(events::HostWait{.id = mark.timeline,
                                .value = Wide{mark.value},
                                .site = site,
                                .state = events::HostWaitState::Done},
               system::now());
}

void Queue::open(uint32_t device, uint32_t number) {
  id_ = nextId();
  device_ = device;
  emitFact(events::Queue{.id = id_, .device = device, .name = "context " + std::to_string(number)});
}

void Queue::close() {
  for (const uint32_t id : {latest_.timeline, id_}) {
    if (id) emitFact(events::Destroy{.id = id});
  }
}

bool Queue::hasUsed(const Call& call, const std::optional<events::Access>& access) const {
  return !access || std::ranges::any_of(recent_, [&](const Use& use) {
    return use.caller == call.caller() && use.access == *access;
  });
}

void Queue::use(const Call& call, const std::optional<events::Access>& access) {
  if (hasUsed(call, access)) return;
  if (recent_.size() == kRecentUses) forgetUses();
  recent_.push_back({call.caller(), *access});
  noted_.push_back(*access);
}

void Queue::begin(uint32_t site, double time) {
  const std::optional<uint32_t> queue = ordered_ ? std::optional(id_) : std::nullopt;
  emitActivity(events::Submit{.queue = queue, .site = site, .buffered = true}, time);
  unflushed_ = unmarked_ = unfinished_ = true;
}

void Queue::submitNoted(const Call& call) {
  const uint32_t site = call.site();
  const Lock lock;
  const double time = system::now();
  begin(site, time);
  for (events::Access& access : noted_) {
    access.site = site;
    emitActivity(access, time);
  }
  noted_.clear();
}

void Queue::flush(const Call& call) {
  if (!std::exchange(unflushed_, false)) return;
  forgetUses();
  const uint32_t site = call.site();
  const Lock lock;
  emitActivity(events::Flush{.queue = id_, .site = site}, system::now());
}

void Queue::finish(const Call& call) {
  if (!std::exchange(unfinished_, false)) return;
  unflushed_ = false;
  forgetUses();
  const uint32_t site = call.site();
  const Lock lock;
  emitActivity(events::Idle{.id = id_, .site = site}, system::now());
}

Mark Queue::mark(const Call& call) {
  if (!unfinished_) return {};
  if (!unmarked_) return latest_;
  if (!latest_.timeline) {
    const Lock lock;
    latest_.timeline = nextId();
    emitFact(events::Sync{
        .id = latest_.timeline, .device = device_, .kind = events::SyncKind::Timeline});
  }
  submit(call, [&](uint32_t, double time) {
    emitActivity(events::Signal{.id = latest_.timeline, .value = Wide{++latest_.value}}, time);
  });
  unmarked_ = false;
  return latest_;
}

void Queue::follow(const Call& call, Mark mark) {
  if (!mark.value || mark.timeline == latest_.timeline) return;
  submit(call, [&](uint32_t, double time) {
    emitActivity(events::Wait{.id = mark.timeline, .value = Wide{mark.value}}, time);
  });
}

}  // namespace texscope::trace::gl
