// The objects that Direct3D 11's device and its contexts both handle.
#pragma once

#include "com.h"

namespace stand_in {

using Commands = std::vector<std::function<void()>>;
// Commands take effect only when they are flushed.
using Pending = std::shared_ptr<Commands>;

inline void flush(const Pending& pending) {
  for (const auto& command : std::exchange(*pending, {})) command();
}

struct Texture11 : Object {
  Texture11(Shared memory, Object& device, Pending pending, bool staging = false);
  ~Texture11() override { device.release(); }

  const Header& header() const { return *payload->header; }
  Plane subresource(UINT index) const { return header().shape.subresource(payload->data(), index); }
  bool usable() const { return !header().keyed || payload->held(); }

  const Shared payload;
  Object& device;
  const Pending pending;
  const bool staging;
  bool handleMade = false;
  // From a copy into it until the next Map, as if the GPU took its time.
  bool busy = false;
  std::vector<uint8_t> mapped;
};

struct Fence11 : Object {
  explicit Fence11(Shared counter);

  const Shared payload;
};

struct Query11 : Object {
  explicit Query11(const D3D11_QUERY_DESC& description);

  const D3D11_QUERY_DESC description;
};

// A view, a shader, a buffer, a state or a command list.
struct Child : Object {
  explicit Child(Shared viewed = {}) : viewed(viewed) { offer({}, METHODS(ID3D11DeviceChild){}); }

  const Shared viewed;
  Commands recorded;
};

enum class ContextKind { kImmediate, kDeferred, kBehindDebugLayer };

Object* makeContext11(Pending pending, ContextKind kind);

}  // namespace stand_in
