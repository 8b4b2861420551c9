#include "trace/d3d11/readbacks.h"

#include <algorithm>

#include "trace/capture/frames.h"

namespace texscope::trace::d3d11 {
namespace {

constexpr ULONG kMostStagings = 32;
constexpr uint64_t kMostBytes = 256 << 20;
constexpr double kDrainMs = 1000;

// Without their place in memory.
std::vector<capture::Rows> planesOf(const FrameShape& shape) {
  std::vector<capture::Rows> planes;
  for (const auto [blockWidth, blockHeight, bytes] : shape.format->planes) {
    if (!bytes) break;
    planes.push_back({.bytes = size_t{bytes} * ((shape.width + blockWidth - 1) / blockWidth),
                      .count = (shape.height + blockHeight - 1) / blockHeight});
  }
  return planes;
}

ULONG referencesTo(IUnknown* object) { return object->AddRef(), object->Release(); }

// The program's predicate would apply to a copy too.
class Unpredicated {
 public:
  explicit Unpredicated(ID3D11DeviceContext* context) : context_(context) {
    context_->GetPredication(predicate_.GetAddressOf(), &value_);
    if (predicate_) context_->SetPredication(nullptr, FALSE);
  }
  Unpredicated(const Unpredicated&) = delete;
  ~Unpredicated() {
    if (predicate_) context_->SetPredication(predicate_.Get(), value_);
  }

 private:
  ID3D11DeviceContext* const context_;
  ComPtr<ID3D11Predicate> predicate_;
  BOOL value_ = FALSE;
};

}  // namespace

std::optional<FrameShape> FrameShape::of(const events::Direct3dResource& texture) {
  const auto* format =
      std::ranges::find(dxgi_formats::kAll, texture.format, &dxgi_formats::Format::code);
  if (format == std::end(dxgi_formats::kAll)) return {};
  return FrameShape{texture.width, texture.height, format};
}

uint64_t FrameShape::bytes() const {
  uint64_t sum = 0;
  for (const capture::Rows& rows : planesOf(*this)) sum += rows.bytes * rows.count;
  return sum;
}

template <class Test>
Readbacks::List Readbacks::take(Test test, size_t most) {
  List taken;
  const hooks::Exclusive lock(lock_);
  for (auto next = all_.begin(); next != all_.end() && taken.size() < most;) {
    const auto staging = next++;
    if (test(*staging)) taken.splice(taken.end(), all_, staging);
  }
  return taken;
}

void Readbacks::putBack(List& taken) {
  const hooks::Exclusive lock(lock_);
  all_.splice(all_.end(), taken);
}

bool Readbacks::hasRoomFor(const FrameShape& shape) const {
  return references_ < kMostStagings && bytes_ + shape.bytes() <= kMostBytes;
}

Readbacks::List Readbacks::create(const FrameShape& shape) {
  const D3D11_TEXTURE2D_DESC wanted{.Width = shape.width,
                                    .Height = shape.height,
                                    .MipLevels = 1,
                                    .ArraySize = 1,
                                    .Format = static_cast<DXGI_FORMAT>(shape.format->code),
                                    .SampleDesc = {1, 0},
                                    .Usage = D3D11_USAGE_STAGING,
                                    .CPUAccessFlags = D3D11_CPU_ACCESS_READ};
  Staging made{.shape = shape};
  const ULONG before = referencesTo(device_);
  if (FAILED(device_->CreateTexture2D(&wanted, nullptr, &made.texture))) return {};
  made.holdsDevice = referencesTo(device_) <= before;
  if (made.holdsDevice) device_->AddRef();
  ++references_;
  bytes_ += shape.bytes();
  return {made};
}

void Readbacks::drop(const List& taken) {
  const InsideDriver inside;
  for (const Staging& staging : taken) {
    if (staging.ticket) --pending_;
    --references_;
    bytes_ -= staging.shape.bytes();
    staging.texture->Release();
    if (staging.holdsDevice) device_->Release();
  }
}

Readbacks::Outcome Readbacks::start(ID3D11Resource* source, const FrameShape& shape,
                                    uint32_t ticket) {
  const InsideDriver inside;
  List one = take([&](const Staging& it) { return !it.ticket && it.shape == shape; }, 1);
  if (one.empty()) {
    if (!hasRoomFor(shape)) dropSpares();
    if (!hasRoomFor(shape)) return Outcome::Busy;
    one = create(shape);
    if (one.empty()) return Outcome::Refused;
  }
  Staging& copy = one.front();
  copy.ticket = ticket;
  copy.sent = false;
  const Unpredicated always(context_);
  context_->CopySubresourceRegion(copy.texture, 0, 0, 0, 0, source, 0, nullptr);
  ++pending_;
  putBack(one);
  return Outcome::Started;
}

void Readbacks::noteSent() {
  if (!arePending()) return;
  const hooks::Exclusive lock(lock_);
  for (Staging& staging : all_) staging.sent = true;
}

bool Readbacks::deliver(const Staging& copy) {
  D3D11_MAPPED_SUBRESOURCE mapped;
  const HRESULT result =
      context_->Map(copy.texture, 0, D3D11_MAP_READ, D3D11_MAP_FLAG_DO_NOT_WAIT, &mapped);
  if (FAILED(result)) return result != DXGI_ERROR_WAS_STILL_DRAWING;
  std::vector<capture::Rows> planes = planesOf(copy.shape);
  const char* next = static_cast<const char*>(mapped.pData);
  for (capture::Rows& rows : planes) {
    rows.first = next;
    rows.pitch = mapped.RowPitch;
    next += rows.pitch * rows.count;
  }
  capture::deliver(copy.ticket, planes);
  context_->Unmap(copy.texture, 0);
  return true;
}

void Readbacks::collect() {
  const InsideDriver inside;
  List copies = take([](const Staging& it) { return it.ticket && it.sent; });
  // The GPU makes them in order, so none after an unfinished one need be asked for.
  copies.sort([](const Staging& a, const Staging& b) { return a.ticket < b.ticket; });
  for (Staging& copy : copies) {
    if (!deliver(copy)) break;
    copy.ticket = 0;
    --pending_;
  }
  putBack(copies);
}

void Readbacks::drain() {
  if (!arePending()) return;
  const InsideDriver inside;
  context_->Flush();
  noteSent();
  const double end = system::now() + kDrainMs;
  for (collect(); arePending() && system::now() < end; collect()) Sleep(1);
}

void Readbacks::dropSpares() {
  drop(take([](const Staging& it) { return !it.ticket; }));
}

void Readbacks::dropAll() {
  drop(take([](const Staging&) { return true; }));
}

}  // namespace texscope::trace::d3d11
