// The staging textures into which a device copies frames, from each copy's start until the hub has
// it. Nothing here waits for the GPU while the program runs, since that could hide a race.
#pragma once

#include <list>

#include "trace/d3d11/device.h"

namespace texscope::trace::d3d11 {

// The first subresource of a texture.
struct FrameShape {
  // Nothing for a format whose bytes the hub cannot read.
  static std::optional<FrameShape> of(const events::Direct3dResource& texture);

  bool operator==(const FrameShape&) const = default;
  uint64_t bytes() const;

  uint32_t width, height;
  const dxgi_formats::Format* format;
};

class Readbacks {
 public:
  // It holds no reference to either. Each staging texture keeps the device alive.
  Readbacks(ID3D11Device* device, ID3D11DeviceContext* context)
      : device_(device), context_(context) {}

  ID3D11Device* device() const { return device_; }
  // The references to the device that are the tracer's, and that the program must not notice.
  ULONG references() const { return references_; }
  bool arePending() const { return pending_ > 0; }

  // These use the immediate context, so call them only where the program itself does.

  enum class Outcome { Started, Busy, Refused };
  Outcome start(ID3D11Resource* source, const FrameShape& shape, uint32_t ticket);
  // The program has flushed the copies so far.
  void noteSent();
  // Passes on the finished copies. Asking may flush the context.
  void collect();
  // Flushes, and waits a moment for the rest.
  void drain();

  // These may come from any thread.
  void dropSpares();
  void dropAll();

 private:
  struct Staging {
    ID3D11Texture2D* texture;
    FrameShape shape;
    // 0 while it is spare.
    uint32_t ticket = 0;
    bool sent = false;
    // An overlay's wrapper of a device does not count its children, so the tracer does.
    bool holdsDevice = false;
  };
  using List = std::list<Staging>;

  // Whoever uses one takes it out first, so that `lock_` is never held in a call to the runtime.
  template <class Test>
  List take(Test test, size_t most = SIZE_MAX);
  void putBack(List& taken);
  bool hasRoomFor(const FrameShape& shape) const;
  List create(const FrameShape& shape);
  void drop(const List& taken);
  // False while the GPU has yet to make the copy.
  bool deliver(const Staging& copy);

  ID3D11Device* const device_;
  ID3D11DeviceContext* const context_;
  SRWLOCK lock_ = SRWLOCK_INIT;
  List all_;
  std::atomic<ULONG> references_ = 0, pending_ = 0;
  std::atomic<uint64_t> bytes_ = 0;
};

}  // namespace texscope::trace::d3d11
