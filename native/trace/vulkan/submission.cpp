#include "trace/vulkan/submission.h"

#include <algorithm>

namespace texscope::trace::vk {
namespace {

using Possible = events::AccessPossible;

// Repeats of more than this many different accesses to one resource are written again.
constexpr size_t kMaxRemembered = 16;

bool isStorage(VkDescriptorType type) {
  return type == VK_DESCRIPTOR_TYPE_STORAGE_IMAGE || type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER ||
         type == VK_DESCRIPTOR_TYPE_STORAGE_BUFFER_DYNAMIC ||
         type == VK_DESCRIPTOR_TYPE_STORAGE_TEXEL_BUFFER;
}

// A binding of a pipeline that could not be read is as uncertain as an element of an array.
constexpr BindingUse kUnknownUse{.escapes = true, .isArray = true, .elements = ~uint64_t{0}};
constexpr BindingUse kIndexUse{.reads = true, .elements = 1};

// Null if the pipeline leaves the descriptor alone.
const BindingUse* useOf(const Pipeline* pipeline, uint32_t index, const Descriptor& descriptor) {
  if (index == kIndexSet) return &kIndexUse;
  if (!pipeline || !(index == kVertexSet ? pipeline->knowsVertices : pipeline->knowsShaders)) {
    return &kUnknownUse;
  }
  const BindingUse* use = lookUp(pipeline->uses, std::pair(index, descriptor.binding));
  return use && use->elements >> std::min(descriptor.element, 63u) & 1 ? use : nullptr;
}

}  // namespace

template <Event Type>
void Submission::emit(const Type& event) {
  if (uses_) return uses_->note(event);
  if (time_ == 0) {
    const events::Submit submit{.queue = queue_.id(), .site = site_};
    emitActivity(submit, time_ = system::now());
  }
  emitActivity(event, time_);
  queue_.noteActivity();
}

Point Submission::mark() {
  if (queue_.needsMark()) {
    emit(events::Signal{.id = queue_.addMark()});
    queue_.noteMarked();
  }
  return queue_.latest();
}

void Submission::follow(Point point) {
  if (!point.queue || point.queue == &queue_) return;
  if (const uint32_t mark = point.queue->markAt(point.serial)) emit(events::Wait{.id = mark});
}

void Submission::wait(VkSemaphore semaphore, uint64_t value) {
  Sync* sync = device_.semaphores.find(semaphore);
  if (!sync) return;
  if (!sync->isTimeline()) {
    follow(std::exchange(sync->point, {}));
  } else if (!sync->shared) {
    if (const auto point = sync->timeline.pointOf(value)) return follow(*point);
    // The signal is yet to come, so the hub must hold the queue up until it does.
    if (!sync->id && device_.shares) sync->announce(device_.id, site_);
  }
  if (sync->id) emit(events::Wait{.id = sync->id, .value = sync->valueOf(value)});
}

void Submission::signal(Sync* sync, uint64_t value) {
  if (!sync) return;
  if (const uint32_t id = sync->currentId()) {
    emit(events::Signal{.id = id, .value = sync->valueOf(value)});
  } else if (sync->isTimeline()) {
    sync->timeline.add(value, mark());
  } else {
    sync->point = mark();
  }
}

void Submission::signal(VkSemaphore semaphore, uint64_t value) {
  signal(device_.semaphores.find(semaphore), value);
}

void Submission::signal(VkFence fence) { signal(device_.fences.find(fence), 0); }

void Submission::mutex(events::MutexAction action, VkDeviceMemory memory, uint64_t key) {
  const Allocation* allocation = lookUp(device_.memories, memory);
  if (!allocation || !allocation->id) return;
  emit(events::Mutex{.memory = allocation->id,
                     .queue = queue_.id(),
                     .action = action,
                     .key = {key},
                     .site = site_});
}

void Submission::execute(const Recording& recording) {
  for (const Step& step : recording.steps) {
    std::visit([this](const auto& kind) { run(kind); }, step);
  }
}

template <Event Type>
void Submission::run(const Type& event) {
  if (!shaderAccesses_.empty()) shaderAccesses_.erase(event.id);
  emit(event);
}

void Submission::run(const SetUse& use) {
  const SharedSet* set = device_.sharedSets.find(use.set);
  if (!set || set->descriptors.empty()) return;
  const Pipeline* pipeline = lookUp(device_.pipelines, use.pipeline);
  for (const auto& [place, descriptor] : set->descriptors) {
    // A dynamic buffer has a step of its own, with its offset.
    if (!isDynamic(descriptor.type)) runShader(pipeline, use.index, descriptor, use.site);
  }
}

void Submission::run(const DescriptorUse& use) {
  runShader(lookUp(device_.pipelines, use.pipeline), use.index, use.descriptor, use.site);
}

void Submission::run(const Notice& notice) {
  if (uses_) return;
  const Point point = mark();
  if (!point.queue && !device_.notices.contains(notice.object)) return;
  std::vector<Point>& points = device_.notices[notice.object];
  if (points.size() <= notice.index) points.resize(size_t{notice.index} + 1);
  points[notice.index] = point;
}

void Submission::runShader(const Pipeline* pipeline, uint32_t index, const Descriptor& descriptor,
                           uint32_t site) {
  const BindingUse* use = useOf(pipeline, index, descriptor);
  if (!use) return;
  const bool storage = isStorage(descriptor.type);
  events::Access access = descriptor.access;
  access.shader = true;
  if (use->isArray || storage) access.possible = use->isArray ? Possible::Array : Possible::Storage;

  const auto emitOnce = [&](Mode mode) {
    access.mode = mode;
    access.site = 0;
    std::vector<events::Access>& written = shaderAccesses_[access.id];
    if (std::find(written.begin(), written.end(), access) != written.end()) return;
    if (written.size() < kMaxRemembered) written.push_back(access);
    access.site = site;
    emit(access);
  };
  if (!storage || (!use->writes && !use->escapes)) return emitOnce(Mode::Read);
  // Whether a shader that does both reads first is not known, so its read is left in doubt.
  if (use->reads || use->escapes) emitOnce(Mode::Either);
  if (use->writes) emitOnce(Mode::Write);
}

Queue& addQueue(Device& device, std::string name) {
  return *device.ownedQueues.emplace_back(std::make_unique<Queue>(device.id, std::move(name)));
}

void runOnHost(const Recording& recording, uint32_t site) {
  Device& device = *recording.device;
  {
    const Lock lock;
    if (!device.hostQueue) device.hostQueue = &addQueue(device, "host");
  }
  Submission submission(device, *device.hostQueue, site);
  submission.execute(recording);
  device.hostQueue->observeIdle(site);
}

}  // namespace texscope::trace::vk
