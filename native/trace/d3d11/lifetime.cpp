#include "trace/d3d11/lifetime.h"

#include "trace/d3d11/context.h"
#include "trace/hooks/windows/functions.h"

namespace texscope::trace::d3d11 {
namespace {

struct AllFrames : std::vector<std::weak_ptr<Frames>> {};

// Null unless the device has staging textures, and the program itself makes the present call.
std::shared_ptr<Frames> holderOf(const void* face) {
  const Device* device = deviceOf(face);
  const bool holds = device && device->immediate->frames->readbacks.references();
  return holds && isProgramsCall() ? device->immediate->frames : nullptr;
}

ULONG addDeviceReference(Method<&IUnknown::AddRef> next, IUnknown* self) {
  const std::shared_ptr<Frames> frames = holderOf(self);
  return frames ? callRuntime(next, self) - frames->readbacks.references() : next(self);
}

ULONG releaseDevice(Method<&IUnknown::Release> next, IUnknown* self) {
  const std::shared_ptr<Frames> frames = holderOf(self);
  if (!frames) return next(self);
  const ULONG left = callRuntime(next, self), own = frames->readbacks.references();
  if (left > own) return left - own;
  // Only the tracer has the device now, so no other thread can be using its context.
  if (left > 0) frames->finish();
  frames->readbacks.dropAll();
  return 0;
}

// Later the other threads are gone, the driver's among them.
void exitProcess(hooks::Next<void(UINT)> next, UINT status) {
  if (!capture::isOn() || !isProgramsCall()) return next(status);
  AllFrames all;
  {
    const Lock lock;
    all = forever<AllFrames>();
  }
  for (const std::weak_ptr<Frames>& each : all) {
    const std::shared_ptr<Frames> frames = each.lock();
    if (frames && frames->isOnlyThread()) frames->finish();
  }
  next(status);
}

const hooks::FunctionHooks kExitHooks("kernel32.dll",
                                      {TEXSCOPE_FUNCTION_AS("ExitProcess", void(UINT),
                                                            exitProcess)});

}  // namespace

bool hookReferences(IUnknown* face) {
  return hooks::hookMethods(face, {method<&IUnknown::AddRef, addDeviceReference>(),
                                   method<&IUnknown::Release, releaseDevice>()});
}

ComPtr<ID3D11Device> watchRelease(const Frames* frames) {
  const bool holds = frames && frames->readbacks.references() && isProgramsCall();
  return holds ? frames->readbacks.device() : nullptr;
}

void finishAtExit(const std::shared_ptr<Frames>& frames) {
  const Lock lock;
  AllFrames& all = forever<AllFrames>();
  std::erase_if(all, [](const std::weak_ptr<Frames>& it) { return it.expired(); });
  all.push_back(frames);
}

}  // namespace texscope::trace::d3d11
