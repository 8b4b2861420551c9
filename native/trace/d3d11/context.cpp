#include "trace/d3d11/context.h"

#include <algorithm>

#include "trace/d3d11/frames.h"
#include "trace/dxgi/awaited_events.h"

namespace texscope::trace::d3d11 {
namespace {

using events::Access;
using hooks::Exclusive;

constexpr size_t kMaxReported = 64, kMaxParkedStates = 64, kMaxMarkers = 1024, kMaxRecorded = 4096;
// Of one call in one stretch. Leaving out the later ones can only hide a race.
constexpr uint32_t kMaxRegions = 3;

// Every FinishCommandList is hooked, so an entry is overwritten when its address is used again.
hooks::PointerMap<std::vector<Access>> commandLists;

bool anyShared(std::span<const void* const> views) {
  return std::ranges::any_of(views, [](const void* view) { return sharedView(view) != nullptr; });
}

// Grows one axis of a box to cover another's, and returns whether it had to.
bool grow(uint32_t& start, uint32_t& size, uint32_t otherStart, uint32_t otherSize) {
  const uint32_t end = std::max(start + size, otherStart + otherSize), before = size;
  start = std::min(start, otherStart);
  size = end - start;
  return size != before;
}

// Grows `known` to cover `access`, and returns whether it had to.
bool grow(Access& known, const Access& access) {
  if (!known.box) return false;
  if (!access.box) {
    known.box.reset();
    return true;
  }
  events::Box& box = *known.box;
  const bool wider = grow(box.x, box.width, access.box->x, access.box->width);
  const bool taller = grow(box.y, box.height, access.box->y, access.box->height);
  return grow(box.z, box.depth, access.box->z, access.box->depth) || wider || taller;
}

template <class Turn>
void submitTurn(uint32_t queue, uint32_t site, bool buffered, const Turn& turn) {
  const Lock lock;
  const double time = system::now();
  emitActivity(events::Submit{.queue = queue, .site = site, .buffered = buffered}, time);
  emitActivity(turn, time);
}

}  // namespace

void Context::noteChange() {
  const bool any = !bindings_.empty();
  anyBound_.store(any, std::memory_order_relaxed);
  for (auto& changed : changed_) changed.store(any, std::memory_order_relaxed);
}

void Context::setViews(Point point, UINT firstSlot, std::span<const void* const> views) {
  if (!anyBound_.load(std::memory_order_relaxed) && !anyShared(views)) return;
  const Exclusive lock(lock_);
  bindings_.set(point, firstSlot, views);
  noteChange();
}

void Context::replaceViews(Point point, UINT firstSlot, std::span<const void* const> views) {
  if (!anyBound_.load(std::memory_order_relaxed) && !anyShared(views)) return;
  const Exclusive lock(lock_);
  bindings_.clear(point);
  bindings_.set(point, firstSlot, views);
  noteChange();
}

void Context::setShader(Point stage, const void* shader) {
  shaders_[static_cast<size_t>(stage)].store(shader, std::memory_order_relaxed);
  if (anyBound_.load(std::memory_order_relaxed)) {
    changed_[stage == Point::Compute].store(true, std::memory_order_relaxed);
  }
}

void Context::clearState() {
  const Exclusive lock(lock_);
  bindings_ = {};
  for (auto& shader : shaders_) shader = nullptr;
  noteChange();
}

void Context::swapState(const void* next, const void* previous) {
  const Exclusive lock(lock_);
  if (parkedStates_.size() >= kMaxParkedStates) parkedStates_.clear();
  State& parked = parkedStates_[previous ? previous : currentState_];
  parked.bindings = std::move(bindings_);
  std::copy(shaders_.begin(), shaders_.end(), parked.shaders.begin());
  const State& resumed = parkedStates_[currentState_ = next];
  bindings_ = resumed.bindings;
  std::copy(resumed.shaders.begin(), resumed.shaders.end(), shaders_.begin());
  noteChange();
}

bool Context::isNew(const void* caller, const Access& access) {
  for (Reported& known : reported_) {
    const Access& before = known.access;
    if (known.caller == caller && before.id == access.id && before.mode == access.mode &&
        before.range == access.range && before.span == access.span &&
        before.possible == access.possible) {
      return grow(known.access, access) && ++known.regions <= kMaxRegions;
    }
  }
  if (reported_.size() >= kMaxReported) reported_.clear();
  reported_.push_back({caller, access});
  return true;
}

void Context::use(const Call& call, std::span<const Access> accesses) {
  std::vector<Access> fresh;
  {
    const Exclusive lock(lock_);
    for (const Access& access : accesses) {
      if (isNew(call.caller, access)) fresh.push_back(access);
    }
  }
  if (!fresh.empty()) report(call, std::move(fresh));
}

void Context::reportBound(const Call& call, bool compute) {
  std::vector<Access> fresh;
  {
    const Exclusive lock(lock_);
    changed_[compute].store(false, std::memory_order_relaxed);
    Shaders shaders;
    std::copy(shaders_.begin(), shaders_.end(), shaders.begin());
    scratch_.clear();
    bindings_.listAccesses(shaders, compute, scratch_);
    for (const Access& access : scratch_) {
      if (isNew(call.caller, access)) fresh.push_back(access);
    }
  }
  if (!fresh.empty() && isProgramsCall()) report(call, std::move(fresh));
}

void Context::report(const Call& call, std::vector<Access> accesses) {
  const uint32_t site = call.site();
  for (Access& access : accesses) access.site = site;
  submit(site, accesses);
}

void Context::submit(uint32_t site, std::span<const Access> accesses) {
  if (!queue_) {
    const Exclusive lock(lock_);
    if (recorded_.size() < kMaxRecorded) {
      recorded_.insert(recorded_.end(), accesses.begin(), accesses.end());
    }
    return;
  }
  unflushed_ = unfinished_ = true;
  {
    const Lock lock;
    const double time = system::now();
    if (submitEnd_ != streamPosition()) {
      emitActivity(events::Submit{.queue = queue_, .site = site, .buffered = true}, time);
    }
    for (const Access& access : accesses) emitActivity(access, time);
    submitEnd_ = streamPosition();
  }
  if (frames) frames->noteWork(site, accesses);
}

bool Context::isNewCopy(const events::Direct3dCopy& copy) {
  const Exclusive lock(lock_);
  if (std::ranges::count(checkedCopies_, copy) || checkedCopies_.size() >= kMaxReported) {
    return false;
  }
  checkedCopies_.push_back(copy);
  return true;
}

void Context::finishList(const void* list) {
  std::vector<Access> recorded;
  {
    const Exclusive lock(lock_);
    recorded.swap(recorded_);
    forgetStretch();
  }
  if (recorded.empty() && !commandLists.find(list)) return;
  const Lock lock;
  commandLists.obtain(list) = std::move(recorded);
}

void Context::executeList(const Call& call, const void* list) {
  const std::vector<Access>* accesses = commandLists.find(list);
  if (accesses && !accesses->empty()) submit(call.site(), *accesses);
}

void Context::forgetStretch() {
  reported_.clear();
  checkedCopies_.clear();
  noteChange();
}

void Context::beginStretch() {
  const Exclusive lock(lock_);
  forgetStretch();
}

void Context::handOff(const Call& call, HANDLE event) {
  if (frames) frames->noteFlush(call);
  if (event && unfinished_) dxgi::watchEvent(event, mark(call, event), {});
  reportFlush(call, false);
}

void Context::present(const Call& call) {
  if (frames) frames->noteFlush(call);
  reportFlush(call, true);
}

void Context::reportFlush(const Call& call, bool presents) {
  if (!unflushed_.exchange(false)) return;
  beginStretch();
  const uint32_t site = call.site();
  const Lock lock;
  emitActivity(events::Flush{.queue = queue_, .site = site, .presents = presents}, system::now());
}

void Context::signal(const Call& call, uint32_t fence, uint64_t value) {
  if (!queue_) return;
  beginStretch();
  submitTurn(queue_, call.site(), false, events::Signal{fence, Wide{value}});
}

void Context::wait(const Call& call, uint32_t fence, uint64_t value) {
  if (!queue_) return;
  beginStretch();
  // Whoever sees this context finish also sees the end of the work that it has waited for.
  unfinished_ = true;
  submitTurn(queue_, call.site(), true, events::Wait{fence, Wide{value}});
}

uint32_t Context::mark(const Call& call, const void* key) {
  const uint32_t site = call.site();
  const Exclusive lock(lock_);
  forgetStretch();
  if (markers_.size() >= kMaxMarkers && !markers_.contains(key)) {
    const Lock streamLock;
    for (const auto& [old, marker] : markers_) emitFact(events::Destroy{.id = marker.id});
    markers_.clear();
  }
  Marker& marker = markers_[key];
  if (!marker.id) {
    const Lock streamLock;
    marker.id = nextId();
    emitFact(events::Sync{
        .id = marker.id, .device = device_, .site = site, .kind = events::SyncKind::Fence});
  }
  marker.pending = true;
  submitTurn(queue_, site, true, events::Signal{marker.id});
  return marker.id;
}

void Context::endQuery(const Call& call, const void* query) {
  if (unfinished_ && isProgramsCall()) mark(call, query);
}

void Context::noteQueryDone(const Call& call, const void* query) {
  uint32_t id;
  {
    const Exclusive lock(lock_);
    const auto found = markers_.find(query);
    if (found == markers_.end() || !std::exchange(found->second.pending, false)) return;
    id = found->second.id;
  }
  dxgi::reportHostWait(id, {}, call.site(), events::HostWaitState::Done);
}

void Context::noteIdle(const Call& call) {
  if (!unfinished_.exchange(false)) return;
  unflushed_ = false;
  beginStretch();
  const uint32_t site = call.site();
  const Lock lock;
  emitActivity(events::Idle{.id = queue_, .site = site}, system::now());
}

}  // namespace texscope::trace::d3d11
