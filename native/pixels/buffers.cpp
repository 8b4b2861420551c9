#include "pixels/buffers.h"

#include <map>
#include <mutex>

namespace texscope::pixels {
namespace {

struct Store {
  std::mutex mutex;
  std::map<uint32_t, std::shared_ptr<Buffer>> buffers;
};

// Never destroyed, because a call may still run while the process exits.
Store& store() {
  static Store* const instance = new Store;
  return *instance;
}

}  // namespace

std::shared_ptr<const Buffer> findBuffer(uint32_t id) {
  const std::lock_guard lock(store().mutex);
  const auto found = store().buffers.find(id);
  return found == store().buffers.end() ? nullptr : found->second;
}

std::shared_ptr<Buffer> takeBuffer(uint32_t id) {
  const std::lock_guard lock(store().mutex);
  auto node = store().buffers.extract(id);
  if (node && node.mapped().use_count() == 1) return std::move(node.mapped());
  return std::make_shared<Buffer>();
}

void keepBuffer(uint32_t id, std::shared_ptr<Buffer> buffer) {
  const std::lock_guard lock(store().mutex);
  store().buffers[id] = std::move(buffer);
}

}  // namespace texscope::pixels
