// Syncs, fences and queries: the ways in which the host learns that some of its work has finished.
#include "trace/opengl/context.h"
#include "trace/opengl/functions.h"

namespace texscope::trace::gl {
namespace {

void createSync(Call& call) {
  Context& context = *call.context();
  context.frames.leave(call);
  const Mark mark = context.queue.mark(call);
  const void* sync = call.proceed<const void*>();
  const Lock lock;
  if (mark.value) {
    context.group->syncs[sync] = mark;
  } else {
    context.group->syncs.erase(sync);
  }
}

// With `last`, the sync is forgotten: once it is seen signalled, no later wait adds anything.
Mark markOfSync(const Call& call, const void* sync, bool last) {
  const Lock lock;
  auto& syncs = call.context()->group->syncs;
  const auto found = syncs.find(sync);
  if (found == syncs.end()) return {};
  const Mark mark = found->second;
  if (last) syncs.erase(found);
  return mark;
}

void deleteSync(Call& call) { markOfSync(call, call.take<const void*>(), true); }

void waitOnServer(Call& call) {
  call.context()->frames.noteWait();
  call.context()->queue.follow(call, markOfSync(call, call.take<const void*>(), false));
}

void waitOnClient(Call& call) {
  // Looked up first, since another thread may delete the sync during the wait.
  const Mark mark = markOfSync(call, call.take<const void*>(), false);
  const Enum result = call.proceed<Enum>();
  if (result == kAlreadySignaled || result == kConditionSatisfied) reportReached(call, mark);
}

void pollSync(Call& call) {
  const void* sync = call.take<const void*>();
  const Enum name = call.take<Enum>();
  const int room = call.take<int>();
  call.skip(1);
  const Enum* status = call.take<const Enum*>();
  call.proceed();
  if (name == kSyncStatus && room > 0 && status && *status == kSignaled) {
    reportReached(call, markOfSync(call, sync, true));
  }
}

void reach(const Call& call, std::unordered_map<Name, Mark>& marks, Name name) {
  if (const auto node = marks.extract(name)) reportReached(call, node.mapped());
}

void setFence(Call& call) {
  call.context()->frames.leave(call);
  call.context()->fences[call.take<Name>()] = call.context()->queue.mark(call);
}

template <bool blocks>
void waitForFence(Call& call) {
  const Name fence = call.take<Name>();
  if (call.proceed<uint8_t>() || blocks) reach(call, call.context()->fences, fence);
}

void pollFence(Call& call) {
  const auto [fence, name] = call.take<uint32_t, 2>();
  const int* value = call.take<const int*>();
  call.proceed();
  if (name == kFenceStatus && value && *value) reach(call, call.context()->fences, fence);
}

uint64_t takeQuerySlot(Call& call, bool indexed) {
  const uint64_t target = call.take<Enum>();
  return target << 32 | (indexed ? call.take<uint32_t>() : 0);
}

template <bool indexed>
void beginQuery(Call& call) {
  const uint64_t slot = takeQuerySlot(call, indexed);
  call.context()->activeQueries[slot] = call.take<Name>();
}

// A query that began before its context shared anything goes under the name 0.
template <bool indexed>
void endQuery(Call& call) {
  Context& context = *call.context();
  const auto begun = context.activeQueries.extract(takeQuerySlot(call, indexed));
  context.queries[begun ? begun.mapped() : 0] = context.queue.mark(call);
}

void stampQuery(Call& call) {
  call.context()->queries[call.take<Name>()] = call.context()->queue.mark(call);
}

template <class Value>
void readQuery(Call& call) {
  Context& context = *call.context();
  const auto [query, name] = call.take<uint32_t, 2>();
  const Value* value = call.take<const Value*>();
  const Name key = context.queries.contains(query) ? query : 0;
  if (!context.queries.contains(key)) return;
  // With a buffer bound for it, the GPU writes the result there, and the host waits for nothing.
  if (context.driver.features().queryBuffers && context.driver.integer(kQueryBufferBinding)) return;
  if (!value) return;
  const Value before = *value;
  call.proceed();
  const bool over = name == kQueryResult || (name == kQueryResultAvailable && *value) ||
                    (name == kQueryResultNoWait && *value != before);
  if (over) reach(call, context.queries, key);
}

}  // namespace

Functions waitFunctions() {
  static constexpr Function kFunctions[] = {
      {"glFlush", "", words<0>, flushContext},
      {"glFinish", "", words<0>, finishContext},

      {"glFenceSync", "APPLE", words<2>, createSync},
      {"glDeleteSync", "APPLE", words<1>, deleteSync},
      {"glWaitSync", "APPLE", words<3>, waitOnServer},
      {"glClientWaitSync", "APPLE", words<3>, waitOnClient},
      {"glGetSynciv", "APPLE", words<5>, pollSync},

      {"glSetFenceNV", "", words<2>, setFence},
      {"glFinishFenceNV", "", words<1>, waitForFence<true>},
      {"glTestFenceNV", "", words<1>, waitForFence<false>},
      {"glGetFenceivNV", "", words<3>, pollFence},

      {"glBeginQuery", "ARB EXT", words<2>, beginQuery<false>},
      {"glBeginQueryIndexed", "", words<3>, beginQuery<true>},
      {"glEndQuery", "ARB EXT", words<1>, endQuery<false>},
      {"glEndQueryIndexed", "", words<2>, endQuery<true>},
      {"glQueryCounter", "EXT", words<2>, stampQuery},
      {"glGetQueryObjectiv", "ARB EXT", words<3>, readQuery<uint32_t>},
      {"glGetQueryObjectuiv", "ARB EXT", words<3>, readQuery<uint32_t>},
      {"glGetQueryObjecti64v", "EXT", words<3>, readQuery<uint64_t>},
      {"glGetQueryObjectui64v", "EXT", words<3>, readQuery<uint64_t>},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
