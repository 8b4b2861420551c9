// Imports of memory and of semaphores, whatever kind of handle they take.
#pragma once

#include "trace/opengl/context.h"

namespace texscope::trace::gl {

struct ImportSource {
  // OpenGL's number for it, and whether the call takes that type at all.
  Enum type;
  bool isValidType;
  // Needs the Lock.
  std::function<events::Handle()> describe;
  // An fd or an NT handle, which somebody must close.
  std::optional<uint64_t> owned;
  // A successful import closes it.
  bool isConsumed = false;
};

// Both run the call.
void importMemory(Call& call, Name memory, uint64_t size, const ImportSource& source);
void importSemaphore(Call& call, Name semaphore, const ImportSource& source);

// Runs the call that imports `source` as the object `id`, and reports what can be told of the
// result. False if it is known to have failed.
bool runImport(Call& call, Context& context, uint32_t id, uint32_t site,
               const ImportSource& source);

// The rest needs the Lock.

void reportFailure(uint32_t id, std::optional<Enum> error);

// Reports an image or a buffer that lies in `memory`.
template <Event Description>
std::shared_ptr<const Traced> place(std::shared_ptr<const Traced> memory, Description resource,
                                    uint64_t offset) {
  resource.id = nextId();
  emitFact(resource);
  emitFact(events::Bind{
      .id = resource.id, .memory = memory->id, .offset = offset, .site = resource.site});
  return std::make_shared<Traced>(resource.id, std::move(memory));
}

// The same for a memory object. Null if nothing was imported into that.
template <Event Description>
std::shared_ptr<const Traced> place(const ShareGroup& group, Description resource, Name memory,
                                    uint64_t offset) {
  const auto found = group.memories.find(memory);
  if (found == group.memories.end() || !found->second.import) return nullptr;
  resource.device = group.device;
  return place(found->second.import, resource, offset);
}

}  // namespace texscope::trace::gl
