#include "trace/d3d11/frames.h"

#include <algorithm>

namespace texscope::trace::d3d11 {
namespace {

constexpr DWORD kSeveralThreads = MAXDWORD;
constexpr size_t kMostAfterWrites = 64;

// False if the list had it already.
template <class Item>
bool addNew(std::vector<Item>& list, Item item) {
  if (std::ranges::count(list, item)) return false;
  list.push_back(item);
  return true;
}

bool hasKeyedMutex(const Resource& shared) {
  return shared.description.d3d11->miscFlags & D3D11_RESOURCE_MISC_SHARED_KEYEDMUTEX;
}

// Null if nothing stands in the way.
const char* whyUncopyable(const events::Direct3dResource& texture) {
  if (texture.dimension != events::Direct3dResourceDimension::Texture2d) {
    return "it is not two-dimensional";
  }
  if (texture.samples > 1) return "it is multisampled";
  if (texture.d3d11->cpuAccess) return "the program may have it mapped";
  return FrameShape::of(texture) ? nullptr : "Texscope cannot read its format";
}

// Null once it has been destroyed, or while another thread may be destroying it.
ComPtr<ID3D11Resource> referenceTo(Resource& shared) {
  if (!TryAcquireSRWLockExclusive(&shared.releasing)) return nullptr;
  const ComPtr<ID3D11Resource> object(shared.destroyed ? nullptr : shared.object);
  ReleaseSRWLockExclusive(&shared.releasing);
  return object;
}

bool isEventQuery(ID3D11Asynchronous* marker) {
  const auto face = marker ? query<ID3D11Query>(marker) : nullptr;
  if (!face) return false;
  D3D11_QUERY_DESC description;
  face->GetDesc(&description);
  return description.Query == D3D11_QUERY_EVENT;
}

}  // namespace

void Frames::add(const std::shared_ptr<Resource>& shared) {
  if (shared->description.dimension == events::Direct3dResourceDimension::Buffer) return;
  const hooks::Exclusive lock(lock_);
  textures_[shared->id] = shared;
}

void Frames::remove(uint32_t id) {
  const hooks::Exclusive lock(lock_);
  textures_.erase(id);
  std::erase(found_, id);
  std::erase(written_, id);
}

std::shared_ptr<Resource> Frames::find(uint32_t id) {
  const hooks::Exclusive lock(lock_);
  const auto known = textures_.find(id);
  return known == textures_.end() ? nullptr : known->second.lock();
}

void Frames::noteThread() {
  DWORD first = 0;
  const DWORD self = GetCurrentThreadId();
  if (!thread_.compare_exchange_strong(first, self) && first != self) thread_ = kSeveralThreads;
}

void Frames::noteWork(uint32_t site, std::span<const events::Access> accesses) {
  const auto writes = [](const events::Access& it) { return it.mode != events::AccessMode::Read; };
  collect();
  if (std::ranges::any_of(accesses, writes)) {
    const hooks::Exclusive lock(lock_);
    writesQueued_ = true;
    afterWrites_.clear();
  }
  if (!capture::isOn()) return;
  noteThread();
  for (const events::Access& access : accesses) {
    const bool elsewhere = access.range && (access.range->mip || access.range->layer);
    const auto shared = !elsewhere && capture::isWanted(access.id) ? find(access.id) : nullptr;
    if (!shared) continue;
    if (hasKeyedMutex(*shared) && !shared->holdsMutex) {
      const Lock lock;
      if (!access.possible) capture::refuse(access.id, "it did not hold the keyed mutex");
      continue;
    }
    bool finds;
    {
      const hooks::Exclusive lock(lock_);
      finds = access.mode != events::AccessMode::Write &&
              !std::ranges::count(written_, access.id) && addNew(found_, access.id);
      if (finds) anyFound_ = true;
      if (writes(access) && addNew(written_, access.id)) anyWritten_ = true;
    }
    if (finds) copy(*shared, capture::Stage::Found, site);
  }
}

void Frames::noteFlush(const dxgi::Call& call, const Resource* released) {
  collect();
  if (anyWritten_) leave(call, released);
  noteSent();
  noteWait();
}

void Frames::noteQueryEnd(const dxgi::Call& call, ID3D11Asynchronous* marker) {
  if (!capture::isOn() || !isProgramsCall()) return;
  // Other queries end in the middle of a frame.
  if (anyWritten_ && isEventQuery(marker)) leave(call, nullptr);
  expect(marker);
}

void Frames::expect(const void* object) {
  const hooks::Exclusive lock(lock_);
  if (writesQueued_ && afterWrites_.size() < kMostAfterWrites) addNew(afterWrites_, object);
}

void Frames::noteWait() {
  if (!anyFound_) return;
  const hooks::Exclusive lock(lock_);
  found_.clear();
  anyFound_ = false;
}

void Frames::noteDone(const void* object) {
  noteWait();
  if (writesQueued_) {
    const hooks::Exclusive lock(lock_);
    if (!std::ranges::count(afterWrites_, object)) return;
  }
  noteSent();
  collect();
}

void Frames::noteLent(uint32_t id) {
  const hooks::Exclusive lock(lock_);
  std::erase(written_, id);
}

void Frames::noteSent() {
  writesQueued_.store(false, std::memory_order_relaxed);
  readbacks.noteSent();
}

void Frames::collect() {
  if (!readbacks.references()) return;
  const hooks::KeepLastError lastError;
  noteThread();
  if (readbacks.arePending() && !writesQueued_) readbacks.collect();
  if (!capture::isOn()) readbacks.dropSpares();
}

void Frames::finish() {
  const hooks::KeepLastError lastError;
  if (!writesQueued_) readbacks.drain();
}

void Frames::leave(const dxgi::Call& call, const Resource* released) {
  std::vector<uint32_t> written;
  {
    const hooks::Exclusive lock(lock_);
    written.swap(written_);
    anyWritten_ = false;
  }
  for (const uint32_t id : written) {
    const std::shared_ptr<Resource> shared = capture::isWanted(id) ? find(id) : nullptr;
    if (!shared) continue;
    if (!hasKeyedMutex(*shared) || shared.get() == released) {
      copy(*shared, capture::Stage::Left, call.site());
    } else if (shared->holdsMutex) {
      const hooks::Exclusive lock(lock_);
      addNew(written_, id);
      anyWritten_ = true;
    }
  }
}

void Frames::copy(Resource& shared, capture::Stage stage, uint32_t site) {
  using Outcome = Readbacks::Outcome;
  const hooks::KeepLastError lastError;
  const InsideDriver inside;
  noteThread();
  const char* reason = whyUncopyable(shared.description);
  const std::optional<FrameShape> shape = FrameShape::of(shared.description);
  const ComPtr<ID3D11Resource> object = reason ? nullptr : referenceTo(shared);
  uint32_t ticket = 0;
  if (object) {
    const Lock lock;
    ticket = capture::claim(shared.id, shape->bytes());
  }
  const Outcome outcome = ticket ? readbacks.start(object.Get(), *shape, ticket) : Outcome::Busy;
  if (outcome == Outcome::Refused) reason = "Direct3D gave no staging texture for it";
  const Lock lock;
  if (reason) capture::refuse(shared.id, reason);
  capture::reportHandOff(shared.id, queue_, stage, outcome == Outcome::Started ? ticket : 0, site);
}

}  // namespace texscope::trace::d3d11
