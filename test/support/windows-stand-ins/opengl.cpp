// GL_EXT_memory_object_win32, GL_EXT_semaphore_win32, GL_EXT_win32_keyed_mutex and
// WGL_NV_DX_interop2, on just enough of OpenGL to copy, clear and read back a texture.
#include <d3d11.h>

#include "kernel.h"

namespace stand_in {
namespace {

struct GlObject {
  Shared payload;
  bool dedicated = false;
  Shape shape{};
  size_t offset = 0;
  // Of a semaphore.
  uint64_t value = 0;
  // Of a buffer.
  std::vector<uint8_t> bytes;

  Plane rows() const { return shape.subresource(payload->data() + offset, 0); }
};

// Each context is used by one thread.
thread_local struct {
  std::map<UINT, GlObject>* objects;
  UINT last, error, target;
  // The read framebuffer's texture, and the pixel pack buffer.
  UINT source, pack;
  void* current;
} gl;

constexpr UINT kInvalidValue = 0x501, kInvalidOperation = 0x502;

GlObject& glObject(UINT name) { return (*gl.objects)[name]; }
void failGl(UINT error) { gl.error = error; }

void importMemory(UINT memory, uint64_t size, UINT type, HANDLE handle) {
  static const std::map<UINT, std::pair<Kind, bool>> kTypes = {
      {0x9587, {Kind::kOpaque, true}},    {0x9588, {Kind::kOpaque, false}},
      {0x9589, {Kind::kHeap, true}},      {0x958A, {Kind::kResource12, true}},
      {0x958B, {Kind::kTexture11, true}}, {0x958C, {Kind::kTexture11, false}}};
  const auto [kind, nt] = kTypes.at(type);
  const Shared payload = Payload::open(handle, nt);
  REQUIRE(payload && payload->header->kind == kind && payload->header->adapter == 0,
          "OpenGL's handle is of the stated type", failGl(kInvalidValue));
  const bool whole = kind == Kind::kOpaque || kind == Kind::kHeap;
  REQUIRE(!whole || size == payload->header->size, "OpenGL's size is the exporter's",
          failGl(kInvalidValue));
  REQUIRE(whole || size == 0, "OpenGL's size for a Direct3D texture is 0", failGl(kInvalidValue));
  REQUIRE(glObject(memory).dedicated == (!whole || payload->header->dedicated),
          "DEDICATED_MEMORY_OBJECT_EXT is the exporter's", failGl(kInvalidOperation));
  glObject(memory).payload = payload;
}

void placeTexture(UINT texture, int mips, UINT format, int width, int height, UINT memory,
                  uint64_t offset) {
  constexpr UINT kRgba16f = 0x881a;
  const Shape shape{UINT(width), UINT(height), UINT(mips), 1, format == kRgba16f ? 10u : 28u};
  const Shared& payload = glObject(memory).payload;
  REQUIRE(payload && offset + shape.size() <= payload->header->size,
          "OpenGL's texture fits in imported memory", failGl(kInvalidValue));
  glObject(texture) = {payload, false, shape, offset};
}

void transfer(UINT texture, void* texels, bool writes) {
  const GlObject& object = glObject(texture);
  const Plane rows = object.rows(), packed = rows.at(texels, rows.rowBytes);
  copyPlane(writes ? rows : packed, writes ? packed : rows);
}

// Only capture calls this, since the test programs read with glGetTextureSubImage.
void readPixels() {
  const GlObject& source = glObject(gl.source);
  REQUIRE(!source.payload->header->keyed || source.payload->held(),
          "glReadPixels needs the keyed mutex held", void());
  std::vector<uint8_t>& bytes = glObject(gl.pack).bytes;
  REQUIRE(bytes.size() >= source.rows().rowBytes * source.rows().rows,
          "glReadPixels fits in the pack buffer", failGl(kInvalidOperation));
  transfer(gl.source, bytes.data(), false);
}

void deleteGlObject(int, UINT* name) { gl.objects->erase(*name); }

int integerOf(UINT name) {
  const std::map<UINT, int> values = {
      {0x821D, 2},             // NUM_EXTENSIONS
      {0x821E, 0},             // CONTEXT_FLAGS
      {0x9126, 1},             // CONTEXT_PROFILE_MASK
      {0x84E0, 0x84C0},        // ACTIVE_TEXTURE
      {0x88ED, int(gl.pack)},  // PIXEL_PACK_BUFFER_BINDING
      {0x8CA6, 0},             // DRAW_FRAMEBUFFER_BINDING
      {0x8CAA, 0},             // READ_FRAMEBUFFER_BINDING
      {0x8B8D, 0},             // CURRENT_PROGRAM
      {0x825A, 0},             // PROGRAM_PIPELINE_BINDING
  };
  // Any other is taken for a limit.
  return values.contains(name) ? values.at(name) : 8192;
}

void importSemaphore(UINT semaphore, UINT type, HANDLE handle) {
  const Shared payload = Payload::open(handle, true);
  REQUIRE(type == 0x9594 && payload && payload->header->kind == Kind::kFence,
          "OpenGL's semaphore is a Direct3D fence", failGl(kInvalidValue));
  glObject(semaphore).payload = payload;
}

void waitForSemaphore(UINT name) {
  const GlObject& semaphore = glObject(name);
  const auto reached = [&] {
    return uint64_t(semaphore.payload->header->counter) >= semaphore.value;
  };
  if (!eventually(reached, 10'000)) report("OpenGL's wait is signalled in the end");
}

// Direct3D 9 cannot be asked for a resource's handle, so the program states it.
std::map<void*, HANDLE> statedHandles;

// The registration's handle is the texture's name.
UINT_PTR registerResource(IUnknown*, IUnknown* object, UINT texture) {
  IDXGIResource* resource;
  HANDLE handle = statedHandles[object];
  if (SUCCEEDED(object->lpVtbl->QueryInterface(object, IID_IDXGIResource,
                                               reinterpret_cast<void**>(&resource)))) {
    resource->lpVtbl->GetSharedHandle(resource, &handle);
    resource->lpVtbl->Release(resource);
  }
  const Shared payload = Payload::open(handle, false);
  REQUIRE(payload, "the stand-in registers only textures with a KMT handle", 0);
  glObject(texture) = {payload, false, payload->header->shape};
  return texture;
}

// A lock waits for Direct3D's work. That of the stand-in for Direct3D 9 is done at once.
BOOL lockResources(IUnknown* lender) {
  ID3D11Device* device;
  void** out = reinterpret_cast<void**>(&device);
  if (FAILED(lender->lpVtbl->QueryInterface(lender, IID_ID3D11Device, out))) return TRUE;
  device->lpVtbl->Release(device);
  ID3D11DeviceContext* context;
  device->lpVtbl->GetImmediateContext(device, &context);
  context->lpVtbl->Flush(context);
  context->lpVtbl->Release(context);
  return TRUE;
}

#define GL(name, ...) {name, reinterpret_cast<void*>(+__VA_ARGS__)}

const std::map<std::string, void*> kGlFunctions = {
    GL("wglCreateContextAttribsARB", [] { return &gl; }),
    GL("glGetError", [] { return std::exchange(gl.error, 0); }),
    GL("glGetString", [](UINT name) { return name == 0x1F02 ? "4.5 Stand-in" : "Stand-in"; }),
    GL("glGetStringi",
       [](UINT, UINT i) { return i ? "GL_EXT_memory_object_win32" : "GL_EXT_memory_object"; }),
    GL("glGetIntegerv", [](UINT name, int* value) { *value = integerOf(name); }),
    GL("glIsTexture", [](UINT name) -> int { return name && name <= gl.last; }),
    GL("glGetTextureParameteriv",
       [](UINT texture, UINT name, int* value) {
         constexpr UINT kTiling = 0x9580, kOptimal = 0x9584;
         // The others that are asked for are IMMUTABLE_FORMAT and VIEW_NUM_LAYERS.
         *value = name == kTiling ? kOptimal : glObject(texture).payload != nullptr;
       }),
    GL("glGetUnsignedBytei_vEXT", [](UINT, UINT, void* id) { std::memcpy(id, kDeviceUuid, 16); }),
    GL("glGetUnsignedBytevEXT",
       [](UINT name, void* id) {
         const LUID luid = luidOf(0);
         name == 0x9599 ? std::memcpy(id, &luid, sizeof luid) : std::memcpy(id, kDriverUuid, 16);
       }),
    GL("glCreateTextures", [](UINT, int, UINT* name) { *name = ++gl.last; }),
    GL("glCreateMemoryObjectsEXT", [](int, UINT* name) { *name = ++gl.last; }),
    GL("glDeleteTextures", deleteGlObject),
    GL("glDeleteMemoryObjectsEXT", deleteGlObject),
    GL("glMemoryObjectParameterivEXT",
       [](UINT memory, UINT, int* value) {
         REQUIRE(!glObject(memory).payload, "an imported memory object is immutable",
                 failGl(kInvalidOperation));
         glObject(memory).dedicated = *value;
       }),
    GL("glImportMemoryWin32HandleEXT", importMemory),
    GL("glGenSemaphoresEXT", [](int, UINT* name) { *name = ++gl.last; }),
    GL("glImportSemaphoreWin32HandleEXT", importSemaphore),
    GL("glSemaphoreParameterui64vEXT",
       [](UINT name, UINT, uint64_t* value) { glObject(name).value = *value; }),
    GL("glWaitSemaphoreEXT", waitForSemaphore),
    GL("glSignalSemaphoreEXT",
       [](UINT name) { glObject(name).payload->header->counter = glObject(name).value; }),
    GL("glAcquireKeyedMutexWin32EXT",
       [](UINT memory, uint64_t key, UINT timeoutMs) -> int {
         return glObject(memory).payload->acquire(key, timeoutMs) == WAIT_OBJECT_0;
       }),
    GL("glReleaseKeyedMutexWin32EXT",
       [](UINT memory, uint64_t key) { return glObject(memory).payload->release(key), TRUE; }),
    GL("wglDXOpenDeviceNV", [](void* device) { return device; }),
    GL("wglDXSetResourceShareHandleNV",
       [](void* object, HANDLE handle) { return statedHandles[object] = handle, TRUE; }),
    GL("wglDXRegisterObjectNV", registerResource),
    GL("wglDXLockObjectsNV", lockResources),
    GL("wglDXUnlockObjectsNV", [] { return TRUE; }),
    GL("glTextureStorageMem2DEXT", placeTexture),
    GL("glGetTextureSubImage", [](UINT texture, int, int, int, int, int, int, int, UINT, UINT, int,
                                  void* texels) { transfer(texture, texels, false); }),
    GL("glTextureSubImage2D", [](UINT texture, int, int, int, int, int, UINT, UINT,
                                 void* texels) { transfer(texture, texels, true); }),
    GL("glNamedFramebufferTexture",
       [](UINT, UINT attachment, UINT texture, int) {
         if (attachment == 0x8CE0) gl.target = texture;
       }),
    GL("glGenBuffers", [](int, UINT* name) { *name = ++gl.last; }),
    GL("glBindBuffer",
       [](UINT target, UINT buffer) {
         if (target == 0x88EB) gl.pack = buffer;
       }),
    GL("glBufferData", [](UINT, size_t size) { glObject(gl.pack).bytes.resize(size); }),
    GL("glMapBufferRange", [] { return glObject(gl.pack).bytes.data(); }),
    GL("glFramebufferTexture", [](UINT, UINT, UINT texture) { gl.source = texture; }),
    GL("glCheckFramebufferStatus", [] { return 0x8CD5; }),
    GL("glReadPixels", readPixels),
    // All work is done at once, so every sync is signalled.
    GL("glFenceSync", [] { return &gl; }),
    GL("glGetSynciv", [](void*, UINT, int, int*, int* status) { *status = 0x9119; }),
    GL("glCheckNamedFramebufferStatus", [] { return 0x8CD5; }),
    GL("glClearBufferfv",
       [](UINT buffer, int, float* colour) {
         const Plane rows = glObject(gl.target).rows();
         if (buffer == 0x1800)
           std::memset(rows.data, static_cast<int>(255 * *colour), rows.rows * rows.pitch);
       }),
};

}  // namespace

extern "C" void* findGlFunction(const char* name) {
  return kGlFunctions.contains(name) ? kGlFunctions.at(name)
                                     : reinterpret_cast<void*>(+[] { return 0; });
}

extern "C" void* createGlContext() {
  if (!gl.objects) gl.objects = new std::map<UINT, GlObject>;
  return &gl;
}

extern "C" BOOL makeGlContextCurrent(HDC, void* context) { return gl.current = context, TRUE; }
extern "C" void* currentGlContext() { return gl.current; }
extern "C" UINT takeGlError() { return std::exchange(gl.error, 0); }
extern "C" BOOL acceptGlContext() { return TRUE; }
extern "C" int acceptPixelFormat() { return 1; }

}  // namespace stand_in
