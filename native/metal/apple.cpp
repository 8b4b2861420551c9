#include "metal/apple.h"

#include "backend/error.h"
#include "os/library.h"

namespace texscope::metal {
namespace {

template <class Result, class Argument>
Result call(const char* name, Argument argument) {
  // This framework brings Core Foundation with it.
  static void* const framework =
      os::loadLibrary("/System/Library/Frameworks/IOSurface.framework/IOSurface");
  void* function = os::findSymbol(framework, name);
  if (!function) {
    throw Error("unsupported", "Metal needs macOS", "Run Texscope on the exporter's machine.");
  }
  return reinterpret_cast<Result (*)(Argument)>(function)(argument);
}

Reference adopt(void* object) {
  return {object, [](void* counted) { call<void>("CFRelease", counted); }};
}

}  // namespace

Reference retain(void* object) { return adopt(call<void*>("CFRetain", object)); }

Reference lookUpSurface(uint32_t id) {
  if (void* surface = call<void*>("IOSurfaceLookup", id)) return adopt(surface);
  throw Error("bad-handle", "No global IOSurface has that id",
              "Check that the exporter is running, and created it with kIOSurfaceIsGlobal.");
}

Surface describeSurface(void* surface) {
  return {call<uint32_t>("IOSurfaceGetID", surface),
          static_cast<uint32_t>(call<size_t>("IOSurfaceGetWidth", surface)),
          static_cast<uint32_t>(call<size_t>("IOSurfaceGetHeight", surface)),
          call<uint32_t>("IOSurfaceGetPixelFormat", surface),
          static_cast<uint32_t>(call<size_t>("IOSurfaceGetBytesPerElement", surface))};
}

}  // namespace texscope::metal
