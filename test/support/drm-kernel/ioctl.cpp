#include <dlfcn.h>

#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <initializer_list>

#include "kernel.h"

namespace drm_kernel {
namespace {

int nextIoctl(const Request& request) {
  static const auto next =
      reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"));
  return next(request.fd, request.code, request.argument);
}

struct Parameter {
  uint64_t name, value;
};

// The shim knows none of these, and without them Mesa offers no modifiers, or complains.
Answer answerForParameters(const Request& request) {
  constexpr unsigned kCapability = 0x0c, kNouveauParameter = 0x40;
  constexpr uint64_t kHasModifiers = 0x10, kMostPushes = 17, kMappableVram = 18, kUsedVram = 19,
                     kHasTileModes = 20;
  const auto answer = [&](std::initializer_list<Parameter> known) -> Answer {
    for (const Parameter& parameter : known) {
      if (parameter.name != request.as<Parameter>().name) continue;
      request.as<Parameter>() = parameter;
      return 0;
    }
    return {};
  };
  if (request.number() == kCapability) return answer({{kHasModifiers, 1}});
  if (isAmd() || request.number() != kNouveauParameter) return {};
  return answer(
      {{kMostPushes, 510}, {kMappableVram, 256 << 20}, {kUsedVram, 1}, {kHasTileModes, 1}});
}

}  // namespace

// The shim returns its errors negated, as the kernel does to the C library.
int askShim(const Request& request) { return -nextIoctl(request); }

bool isAmd() { return getenv("AMDGPU_GPU_ID"); }

}  // namespace drm_kernel

extern "C" [[gnu::visibility("default")]] int ioctl(int fd, unsigned long code, ...) {
  using namespace drm_kernel;
  va_list arguments;
  va_start(arguments, code);
  const Request request{fd, code, va_arg(arguments, void*)};
  va_end(arguments);

  const bool isDrm = (code >> 8 & 0xff) == 'd';
  Answer answer;
  for (const auto part : {answerForParameters, answerForBuffers, answerForSyncObjects}) {
    if (isDrm && !answer) answer = part(request);
  }
  if (!answer) return nextIoctl(request);
  if (*answer == 0) return 0;
  errno = *answer;
  return -1;
}
