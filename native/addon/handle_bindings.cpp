// The calls of extension/engine/addon/os-calls.ts that act on one handle.
#include "addon/binding.h"
#include "os/handle.h"

namespace texscope::addon {
namespace {

struct OneHandle {
  uint64_t handle = 0;
  TEXSCOPE_FIELDS(handle)
};

struct ForeignHandle {
  uint32_t pid = 0;
  uint64_t handle = 0;
  TEXSCOPE_FIELDS(pid, handle)
};

OneHandle take(const ForeignHandle& args) {
  return {os::takeHandle(args.pid, args.handle).release()};
}

os::Payload describe(const OneHandle& args) { return os::describePayload(args.handle); }

Nothing close(const OneHandle& args) {
  os::closeHandle(args.handle);
  return {};
}

const Binding kBindings[] = {
    {"takeHandle", blocking(&take)},
    {"describePayload", now(&describe)},
    {"closeHandle", now(&close)},
};

}  // namespace
}  // namespace texscope::addon
