// The call of extension/engine/addon/os-calls.ts that examines an IOSurface.
#include "addon/binding.h"
#include "metal/apple.h"

namespace texscope::addon {
namespace {

struct SurfaceArgs {
  uint32_t id = 0;
  TEXSCOPE_FIELDS(id)
};

metal::Surface describe(const SurfaceArgs& args) {
  return metal::describeSurface(metal::lookUpSurface(args.id).get());
}

const Binding kBinding("describeSurface", now(&describe));

}  // namespace
}  // namespace texscope::addon
