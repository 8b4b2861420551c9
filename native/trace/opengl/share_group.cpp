#include "trace/opengl/share_group.h"

#include "trace/runtime/watched_handles.h"

namespace texscope::trace::gl {

Traced::~Traced() {
  emitFact(events::Destroy{.id = id});
  auditHandles(id);
}

std::optional<View> ShareGroup::viewOf(Kind kind, Name name) const {
  if (!mayShare(kind, name)) return {};
  const Lock lock;
  const Storage* storage = find(kind, name);
  return storage ? std::optional(storage->view) : std::nullopt;
}

void ShareGroup::declareUnseen(Kind kind, Name name, const char* reason) const {
  const std::optional<View> view = viewOf(kind, name);
  if (!view) return;
  const Lock lock;
  emitFact(events::Unseen{.id = view->id, .reason = reason});
}

void ShareGroup::declareUnseen(const char* reason) {
  if (unseen_ || unseen_.exchange(reason)) return;
  const Lock lock;
  for (const auto& [key, storage] : storage_) {
    emitFact(events::Unseen{.id = storage.view.id, .reason = reason});
  }
}

const Storage* ShareGroup::find(Kind kind, Name name) const {
  const auto found = storage_.find(keyOf(kind, name));
  return found == storage_.end() ? nullptr : &found->second;
}

std::vector<uint32_t> ShareGroup::imagesIn(Name memory) const {
  const Lock lock;
  const auto found = memories.find(memory);
  std::vector<uint32_t> images;
  if (found == memories.end() || !found->second.import) return images;
  for (const auto& [key, storage] : storage_) {
    if (storage.source && storage.owner && storage.owner->liesIn(found->second.import.get())) {
      images.push_back(storage.view.id);
    }
  }
  return images;
}

std::optional<ReadSource> ShareGroup::sourceOf(uint32_t image) const {
  for (const auto& [key, storage] : storage_) {
    if (storage.view.id == image && storage.source) return storage.source;
  }
  return {};
}

void ShareGroup::attach(Kind kind, Name name, Storage storage) {
  if (const char* reason = unseen_) {
    emitFact(events::Unseen{.id = storage.view.id, .reason = reason});
  }
  if (storage_.insert_or_assign(keyOf(kind, name), std::move(storage)).second) {
    ++filter_[slotOf(kind, name)];
    ++attachments;
  }
  if (kind == Kind::Buffer) sharesBuffers = true;
}

void ShareGroup::detach(Kind kind, Name name) {
  if (storage_.erase(keyOf(kind, name))) --filter_[slotOf(kind, name)];
}

void ShareGroup::close() {
  // The device goes first, so that the imports that it still holds count as never freed.
  if (device) emitFact(events::Destroy{.id = device});
  storage_.clear();
  memories.clear();
  semaphores.clear();
}

}  // namespace texscope::trace::gl
