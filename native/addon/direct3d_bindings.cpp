// The GPU calls of extension/engine/platform/windows-calls.ts.
#include "addon/binding.h"
#include "direct3d/d3d11_texture.h"

namespace texscope::addon {
namespace {

struct IdentifyArgs {
  std::string api;
  uint32_t device = 0;
  Handles handles;
  bool nt = false;
  TEXSCOPE_FIELDS(api, device, handles, nt)
};

direct3d::SharedResource identify(DeviceLane& lane, const IdentifyArgs& args) {
  auto& device = dynamic_cast<direct3d::DxgiDevice&>(lane.device());
  return device.identify(os::toHandle(args.handles.memory), args.nt);
}

struct OwnerArgs {
  Handles handles;
  TEXSCOPE_FIELDS(handles)
};

struct Owner {
  std::optional<std::string> luid;
  TEXSCOPE_FIELDS(luid)
};

Owner owningAdapter(const OwnerArgs& args) {
  return {direct3d::owningLuid(os::toHandle(args.handles.memory))};
}

struct ComposeArgs {
  uint32_t texture = 0;
  Sync sync;
  TEXSCOPE_FIELDS(texture, sync)
};

struct BackBuffer {
  std::vector<uint8_t> data;
  TEXSCOPE_FIELDS(data)
};

BackBuffer compose(Texture& texture, const ComposeArgs& args) {
  BackBuffer back;
  dynamic_cast<direct3d::Texture11&>(texture).compose(
      args.sync, [&](auto texels) { back.data.assign(texels.begin(), texels.end()); });
  return back;
}

const Binding kBindings[] = {
    {"identify", onDevice(&identify)},
    {"owningAdapter", blocking(&owningAdapter)},
    {"compose", onTexture(&compose)},
};

}  // namespace
}  // namespace texscope::addon
