#include "trace/opengl/frames.h"

#include <algorithm>

#include "trace/opengl/context.h"

namespace texscope::trace::gl {
namespace {

constexpr size_t kMostImages = 256;

bool has(std::span<const uint32_t> ids, uint32_t id) {
  return std::ranges::find(ids, id) != ids.end();
}

void add(std::vector<uint32_t>& ids, uint32_t id) {
  if (has(ids, id)) return;
  if (ids.size() == kMostImages) ids.erase(ids.begin());
  ids.push_back(id);
}

}  // namespace

void Frames::note(const events::Access& access) {
  const uint32_t id = access.id;
  if (access.range && (access.range->mip || access.range->layer)) return;
  const bool finds = access.mode != Mode::Write && !has(found_, id) && !has(written_, id);
  const bool writes = access.mode != Mode::Read && !has(written_, id);
  if ((!finds && !writes) || !capture::isWanted(id)) return;
  if (finds) {
    add(found_, id);
    add(aboutToRead_, id);
  }
  if (writes) add(written_, id);
}

void Frames::copyFound(const Call& call) {
  for (const uint32_t id : std::exchange(aboutToRead_, {})) copy(call, id, capture::Stage::Found);
}

void Frames::leave(const Call& call, std::span<const uint32_t> released) {
  noteWait();
  for (const uint32_t id : released) add(releasedByName_, id);
  for (const uint32_t id : std::exchange(written_, {})) {
    // A program that releases a texture by a semaphore or a mutex is not done with it at a flush.
    if (has(releasedByName_, id) && !has(released, id)) {
      written_.push_back(id);
    } else {
      copy(call, id, capture::Stage::Left);
    }
  }
}

void Frames::noteWait() {
  found_.clear();
  collects_ = true;
}

void Frames::noteAcquired(std::span<const uint32_t> images) {
  noteWait();
  for (const uint32_t id : images) add(releasedByName_, id);
}

void Frames::copy(const Call& call, uint32_t image, capture::Stage stage) {
  Context& context = *call.context();
  ShareGroup& group = *context.group;
  const uint32_t site = call.site();
  std::optional<ReadSource> source;
  {
    const Lock lock;
    source = group.sourceOf(image);
  }
  if (!source) return;
  const auto [read, reason] = planRead(context.driver, *source);
  uint32_t ticket = 0;
  if (!reason && !context.compilesList) {
    const Lock lock;
    ticket = capture::claim(image, read.bytes());
  }
  const Readbacks::Outcome outcome =
      ticket ? group.readbacks.start(context, *source, read, ticket) : Readbacks::Outcome::Busy;
  const Lock lock;
  if (reason) capture::refuse(image, reason);
  if (outcome == Readbacks::Outcome::Unreadable) {
    capture::refuse(image, "OpenGL cannot read it through a framebuffer");
  }
  const bool started = outcome == Readbacks::Outcome::Started;
  capture::reportHandOff(image, context.queue.id(), stage, started ? ticket : 0, site);
}

void Frames::collect(const Call& call) {
  collects_ = false;
  call.context()->group->readbacks.deliver(*call.context(), std::exchange(finished_, false));
}

}  // namespace texscope::trace::gl
