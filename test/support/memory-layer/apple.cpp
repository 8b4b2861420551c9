// Counted objects, and the functions of Core Foundation and IOSurface that Texscope calls. A
// surface is a file in TEXSCOPE_RUNTIME_DIR: its texels, with its shape in the last bytes.
#include <fcntl.h>
#include <unistd.h>

#include "layer.h"

#define EXPORTED extern "C" [[gnu::visibility("default")]]

namespace stand_in {
namespace {

struct Live : std::set<const void*> {
  ~Live() {
    if (!empty()) report("a Metal object or an IOSurface was never released");
  }
};
Live& live() {
  static Live objects;
  return objects;
}

Object& checked(const void* pointer) {
  if (live().contains(pointer)) return *static_cast<Object*>(const_cast<void*>(pointer));
  report("a pointer that is no live object was followed");
  abort();
}

std::string surfaceFile(uint32_t id) {
  return getenv("TEXSCOPE_RUNTIME_DIR") + ("/surface-" + std::to_string(id));
}

Shape& shapeIn(const Payload& payload) {
  return reinterpret_cast<Shape*>(static_cast<char*>(payload.memory) + payload.size)[-1];
}

}  // namespace

EXPORTED const void* CFRetain(const void* object) {
  const std::lock_guard guard(lock);
  ++checked(object).references;
  return object;
}

EXPORTED void CFRelease(const void* pointer) {
  const std::lock_guard guard(lock);
  Object& object = checked(pointer);
  if (--object.references > 0) return;
  unlink(object.ownedFile.c_str());
  live().erase(pointer);
  delete &object;
}

EXPORTED const void* IOSurfaceLookup(uint32_t id) {
  const std::lock_guard guard(lock);
  const int fd = open(surfaceFile(id).c_str(), O_RDWR | O_CLOEXEC);
  if (fd < 0) return nullptr;
  const auto payload = std::make_shared<Payload>(fd);
  const Reference surface = makeObject(0, shapeIn(*payload), payload);
  surface->surfaceId = id;
  return CFRetain(surface.get());
}

EXPORTED uint32_t IOSurfaceGetID(const Object* surface) { return surface->surfaceId; }
EXPORTED size_t IOSurfaceGetWidth(const Object* surface) { return surface->shape.width; }
EXPORTED size_t IOSurfaceGetHeight(const Object* surface) { return surface->shape.height; }

// MoltenVK gives its surfaces an element size, but no pixel format.
EXPORTED uint32_t IOSurfaceGetPixelFormat(const Object*) { return 0; }

EXPORTED size_t IOSurfaceGetBytesPerElement(const Object* surface) {
  return Layout{{surface->shape.format, 1, 1, 1, 1}}.size();
}

Reference makeObject(uint32_t type, Shape shape, std::shared_ptr<Payload> payload) {
  const Reference object(new Object{type, shape, payload}, CFRelease);
  live().insert(object.get());
  return object;
}

Reference makeSurface(const Layout& layout) {
  static uint32_t made;
  const uint32_t id = getpid() % 1'000'000 * 4000 + ++made % 4000;
  const Reference surface =
      makeObject(0, layout.shape, Payload::create(layout.size() + sizeof(Shape), surfaceFile(id)));
  shapeIn(*surface->payload) = layout.shape;
  surface->surfaceId = id;
  surface->ownedFile = surfaceFile(id);
  return surface;
}

Reference retainObject(const void* pointer, uint32_t type) {
  if (!live().contains(pointer) || checked(pointer).type != type) return nullptr;
  return {&checked(CFRetain(pointer)), CFRelease};
}

}  // namespace stand_in
