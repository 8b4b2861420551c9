// Memory objects. To ask whether an import has failed would clear the program's error, so a failure
// is told from the arguments, or from what the program's own glGetError returns.
#include "trace/opengl/functions.h"
#include "trace/opengl/imports.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace::gl {
namespace {

// The bit of extension/core/handle-types.ts, and 0 for a number that is no type of memory.
uint32_t memoryTypeBit(Enum type) {
  constexpr std::pair<Enum, uint32_t> kBits[] = {
      {kOpaqueFd, 0x1},       {kOpaqueWin32, 0x2},    {kOpaqueWin32Kmt, 0x4}, {kD3d11Image, 0x8},
      {kD3d11ImageKmt, 0x10}, {kD3d12Tilepool, 0x20}, {kD3d12Resource, 0x40}};
  for (const auto& [known, bit] : kBits) {
    if (known == type) return bit;
  }
  return 0;
}

void setMemoryParameter(Call& call) {
  const auto [memory, name] = call.take<uint32_t, 2>();
  const int* value = call.take<const int*>();
  Context* context = name == kDedicatedMemoryObject && value ? Context::startSharing() : nullptr;
  if (!context) return;
  const Lock lock;
  context->group->memories[memory].dedicated = *value;
}

void deleteMemoryObjects(Call& call) {
  const std::span<const Name> names = call.takeArray<Name>();
  call.proceed();
  const Lock lock;
  for (const Name name : names) call.context()->group->memories.erase(name);
}

void getError(Call& call) {
  Context& context = *call.context();
  const auto [id, importCall] = context.doubtfulImport;
  const Enum error = call.proceed<Enum>();
  if (!error || !id || context.calls != importCall + 1) return;
  const Lock lock;
  reportFailure(id, error);
}

}  // namespace

void reportFailure(uint32_t id, std::optional<Enum> error) {
  events::Failed failed{.id = id};
  if (error) failed.opengl = {*error};
  emitFact(failed);
}

bool runImport(Call& call, Context& context, uint32_t id, uint32_t site,
               const ImportSource& source) {
  std::optional<HandleImport> watched;
  if (source.owned) watched.emplace(*source.owned, id, site);
  const system::HandleMark mark =
      source.isConsumed ? system::mark(*source.owned) : system::HandleMark{};
  call.proceed();
  // A driver that runs calls on a thread of its own catches up before it answers.
  if (source.isConsumed) context.driver.IsTexture(0);
  const bool consumed = (mark.first || mark.second) && !system::stillOpen(*source.owned, mark);
  if (!source.isValidType && !consumed) {
    if (watched) watched->finish(false);
    const Lock lock;
    reportFailure(id, kInvalidEnum);
    return false;
  }
  // Mesa and NVIDIA close the fd at once. One that stays open may have been refused, or kept.
  if (source.isConsumed && !consumed) {
    context.doubtfulImport = {id, context.calls};
  } else if (watched) {
    watched->finish(true);
  }
  return true;
}

void importMemory(Call& call, Name memory, uint64_t size, const ImportSource& source) {
  Context* context = Context::startSharing();
  if (!context) return;
  ShareGroup& group = *context->group;
  const uint32_t site = callSite(call.name());
  uint32_t id;
  {
    const Lock lock;
    MemoryObject& object = group.memories[memory];
    object.import = std::make_shared<Traced>(id = nextId(), nullptr);
    emitFact(events::Memory{
        .id = id,
        .device = group.device,
        .site = site,
        .size = size,
        .dedicated = object.dedicated,
        .import = events::MemoryImport{memoryTypeBit(source.type), source.describe()}});
  }
  if (runImport(call, *context, id, site, source)) return;
  const Lock lock;
  group.memories[memory].import.reset();
}

Functions memoryFunctions() {
  static constexpr Function kFunctions[] = {
      {"glMemoryObjectParameterivEXT", "", words<3>, setMemoryParameter, When::Always},
      {"glDeleteMemoryObjectsEXT", "", words<2>, deleteMemoryObjects},
      {"glGetError", "", words<0>, getError},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
