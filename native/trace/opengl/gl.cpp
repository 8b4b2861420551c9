// OpenGL's memory objects and semaphores. No call here reads or raises a GL error of its own.
#include <algorithm>
#include <map>

#include "trace/hooks/preload.h"
#include "trace/runtime/call_site.h"
#include "trace/runtime/watched_handles.h"

namespace texscope::trace {
namespace {

using Name = unsigned;
using Enum = unsigned;

constexpr Enum kTexture = 0x1702, kVersion = 0x1f02, kRenderer = 0x1f01;
constexpr Enum kTiling = 0x9580, kDedicated = 0x9581, kLinearTiling = 0x9585;
constexpr Enum kDeviceUuid = 0x9597, kDriverUuid = 0x9598, kTexture3d = 0x806f;
constexpr Enum kViewLayers = 0x82de, kCubeMap = 0x8513;
constexpr uint32_t kOpaqueFdType = 0x1;

template <class Result, class... Args>
Result callGl(const char* name, Args... args) {
  const auto function = reinterpret_cast<Result (*)(Args...)>(unwrappedGlFunction(name));
  return function ? function(args...) : Result();
}

enum class Kind { Memory, Texture, Semaphore, Device };

struct GlObject {
  uint32_t id = 0;
  bool dedicated = false;
};

// By kind, name and context.
struct GlObjects : std::map<std::tuple<Kind, Name, void*>, GlObject> {};

// Another context's object of that name stands in, since the two may share. Needs the Lock.
GlObjects::iterator findObject(Kind kind, Name name, void* context) {
  GlObjects& objects = forever<GlObjects>();
  auto found = objects.find({kind, name, context});
  if (found != objects.end() || kind == Kind::Device) return found;
  found = objects.lower_bound({kind, name, nullptr});
  const bool same = found != objects.end() && std::get<0>(found->first) == kind &&
                    std::get<1>(found->first) == name;
  return same ? found : objects.end();
}

uint32_t idOf(Kind kind, Name name, void* context) {
  const auto found = findObject(kind, name, context);
  return found == forever<GlObjects>().end() ? 0 : found->second.id;
}

bool passesThrough() { return InsideDriver::now() || !tracing(); }

uint32_t currentDevice(void* context) {
  {
    const Lock lock;
    if (const uint32_t id = idOf(Kind::Device, streamGeneration(), context)) return id;
  }
  const auto text = [](Enum name) {
    const char* value = callGl<const char*>("glGetString", name);
    return value ? value : "";
  };
  uint8_t device[16] = {}, driver[16] = {};
  callGl<void>("glGetUnsignedBytei_vEXT", kDeviceUuid, 0u, device);
  callGl<void>("glGetUnsignedBytevEXT", kDriverUuid, driver);
  events::Device facts{.api = events::DeviceApi::Opengl,
                       .name = text(kRenderer),
                       .driver = text(kVersion),
                       .deviceUuid = hexOf(device, sizeof device),
                       .driverUuid = hexOf(driver, sizeof driver)};
  const Lock lock;
  const uint32_t id = forever<GlObjects>()[{Kind::Device, streamGeneration(), context}].id =
      nextId();
  facts.id = id;
  emitFact(facts);
  emitFact(events::Unseen{.id = id, .reason = "OpenGL's draws and reads"});
  return id;
}

void setMemoryParameter(void (*real)(Name, Enum, const int*), Name memory, Enum name,
                        const int* value) {
  real(memory, name, value);
  if (name != kDedicated || !value || passesThrough()) return;
  void* context = currentGlContext();
  const Lock lock;
  forever<GlObjects>()[{Kind::Memory, memory, context}].dedicated = *value;
}

// Whether OpenGL took the fd cannot be asked without clearing the program's error, so an import
// counts as a success only if the driver has closed the fd, as Mesa and NVIDIA do.
template <class Import>
void importFd(int fd, uint32_t id, uint32_t site, Import import) {
  const system::HandleMark mark = system::mark(fd);
  HandleImport watched(fd, id, site);
  {
    const InsideDriver inside;
    import();
  }
  if (!system::stillOpen(fd, mark)) watched.finish(true);
}

void importMemory(void (*real)(Name, uint64_t, Enum, int), Name memory, uint64_t size, Enum type,
                  int fd) {
  if (passesThrough()) return real(memory, size, type, fd);
  void* context = currentGlContext();
  const uint32_t device = currentDevice(context), site = callSite("glImportMemoryFdEXT");
  uint32_t id;
  {
    const Lock lock;
    GlObject& object = forever<GlObjects>()[{Kind::Memory, memory, context}];
    const events::Handle handle = describeHandle(static_cast<uint32_t>(fd));
    emitFact(events::Memory{.id = id = object.id = nextId(),
                            .device = device,
                            .site = site,
                            .size = size,
                            .dedicated = object.dedicated,
                            .import = events::MemoryImport{kOpaqueFdType, handle}});
  }
  importFd(fd, id, site, [&] { real(memory, size, type, fd); });
}

void importGlSemaphore(void (*real)(Name, Enum, int), Name semaphore, Enum type, int fd) {
  if (passesThrough()) return real(semaphore, type, fd);
  void* context = currentGlContext();
  const uint32_t device = currentDevice(context), site = callSite("glImportSemaphoreFdEXT");
  uint32_t id;
  {
    const Lock lock;
    id = forever<GlObjects>()[{Kind::Semaphore, semaphore, context}].id = nextId();
    emitFact(
        events::Sync{.id = id, .device = device, .site = site, .kind = events::SyncKind::Binary});
    emitFact(events::SyncImport{.id = id,
                                .site = site,
                                .handleType = kOpaqueFdType,
                                .handle = describeHandle(static_cast<uint32_t>(fd))});
  }
  importFd(fd, id, site, [&] { real(semaphore, type, fd); });
}

template <Kind kind>
void deleteObjects(void (*real)(int, const Name*), int count, const Name* names) {
  if (names && ownsStream()) {
    void* context = currentGlContext();
    const Lock lock;
    for (const Name name : std::span(names, std::max(count, 0))) {
      const auto found = findObject(kind, name, context);
      if (found == forever<GlObjects>().end()) continue;
      if (found->second.id) emitFact(events::Destroy{.id = found->second.id});
      forever<GlObjects>().erase(found);
    }
  }
  const InsideDriver inside;
  real(count, names);
}

// `texture` is 0 for a buffer.
template <Event Description>
void bindGlResource(const char* function, Description resource, Name texture, Name memory,
                    uint64_t offset) {
  void* context = currentGlContext();
  const uint32_t device = currentDevice(context), site = callSite(function);
  const Lock lock;
  const uint32_t memoryId = idOf(Kind::Memory, memory, context);
  if (!memoryId) return;
  resource.id = nextId();
  resource.device = device;
  resource.site = site;
  if (texture) forever<GlObjects>()[{Kind::Texture, texture, context}].id = resource.id;
  emitFact(resource);
  emitFact(events::Bind{.id = resource.id, .memory = memoryId, .offset = offset, .site = site});
}

struct Storage {
  Enum format;
  int width, height, slices, mips, samples;
};

Name boundTexture(Enum target) {
  constexpr std::pair<Enum, Enum> kBindings[] = {
      {0x0de1, 0x8069}, {0x84f5, 0x84f6}, {0x8c1a, 0x8c1d}, {0x806f, 0x806a},
      {0x8513, 0x8514}, {0x9009, 0x900a}, {0x8d65, 0x8d67}, {0x9100, 0x9104}};
  int texture = 0;
  for (const auto& [known, binding] : kBindings) {
    if (known == target) callGl<void>("glGetIntegerv", binding, &texture);
  }
  return texture;
}

// Mesa refuses GL_TEXTURE_TARGET outside a core profile, so the layers of the storage must tell.
int layersOf(Name texture, const Storage& storage) {
  int layers = 0;
  callGl<void>("glGetTextureParameteriv", texture, kViewLayers, &layers);
  return layers ? layers : storage.slices;
}

int layersAt(Enum target, const Storage& storage) {
  return target == kTexture3d ? 1 : target == kCubeMap ? 6 : storage.slices;
}

// After the program's call. With direct state access, `object` is the texture, else the target.
template <bool direct>
void stored(Name object, const Storage& storage, Name memory, uint64_t offset) {
  if (passesThrough()) return;
  // To ask about anything else would raise an error.
  const Name texture = direct ? object : boundTexture(object);
  if (!callGl<uint8_t>("glIsTexture", texture)) return;
  int tiling = 0;
  callGl<void>(direct ? "glGetTextureParameteriv" : "glGetTexParameteriv", object, kTiling,
               &tiling);
  const int layers = direct ? layersOf(object, storage) : layersAt(object, storage);
  const auto count = [](int value) { return static_cast<uint32_t>(value); };
  const events::Image image{.width = count(storage.width),
                            .height = count(storage.height),
                            .depth = count(layers == 1 ? storage.slices : 1),
                            .mips = count(storage.mips),
                            .layers = count(layers),
                            .samples = count(storage.samples),
                            .opengl = events::ImageOpengl{storage.format, tiling == kLinearTiling}};
  bindGlResource(direct ? "glTextureStorageMem" : "glTexStorageMem", image, texture, memory,
                 offset);
}

template <bool direct>
void storage2d(void (*real)(Name, int, Enum, int, int, Name, uint64_t), Name object, int mips,
               Enum format, int width, int height, Name memory, uint64_t offset) {
  real(object, mips, format, width, height, memory, offset);
  stored<direct>(object, {format, width, height, 1, mips, 1}, memory, offset);
}

template <bool direct>
void storage3d(void (*real)(Name, int, Enum, int, int, int, Name, uint64_t), Name object, int mips,
               Enum format, int width, int height, int slices, Name memory, uint64_t offset) {
  real(object, mips, format, width, height, slices, memory, offset);
  stored<direct>(object, {format, width, height, slices, mips, 1}, memory, offset);
}

template <bool direct>
void storageMultisample(void (*real)(Name, int, Enum, int, int, uint8_t, Name, uint64_t),
                        Name object, int samples, Enum format, int width, int height, uint8_t fixed,
                        Name memory, uint64_t offset) {
  real(object, samples, format, width, height, fixed, memory, offset);
  stored<direct>(object, {format, width, height, 1, 1, samples}, memory, offset);
}

void bufferStorage(void (*real)(Name, intptr_t, Name, uint64_t), Name object, intptr_t size,
                   Name memory, uint64_t offset) {
  if (!passesThrough())
    bindGlResource("glBufferStorageMemEXT", events::Buffer{.size = static_cast<uint64_t>(size)}, 0,
                   memory, offset);
  real(object, size, memory, offset);
}

uint32_t vulkanLayout(Enum layout) {
  constexpr Enum kGeneral = 0x958d, kTransferTarget = 0x9593;
  constexpr Enum kDepthReadOnly = 0x9530, kStencilReadOnly = 0x9531;
  if (layout >= kGeneral && layout <= kTransferTarget) return layout - kGeneral + 1;
  if (layout == kDepthReadOnly || layout == kStencilReadOnly)
    return layout - kDepthReadOnly + 1000117000;
  return 0;
}

// Waiting and signalling are also how OpenGL acquires and releases a texture.
template <bool waits>
void synchronise(void (*real)(Name, unsigned, const Name*, unsigned, const Name*, const Enum*),
                 Name semaphore, unsigned bufferCount, const Name* buffers, unsigned textureCount,
                 const Name* textures, const Enum* layouts) {
  if (!passesThrough()) {
    void* context = currentGlContext();
    const uint32_t site = callSite(waits ? "glWaitSemaphoreEXT" : "glSignalSemaphoreEXT");
    const double time = system::now();
    const Lock lock;
    const uint32_t sync = idOf(Kind::Semaphore, semaphore, context);
    emitActivity(events::Submit{.site = site}, time);
    if (waits) emitActivity(events::Wait{.id = sync}, time);
    for (unsigned i = 0; textures && layouts && i < textureCount; ++i) {
      const uint32_t id = idOf(Kind::Texture, textures[i], context),
                     layout = vulkanLayout(layouts[i]);
      if (!id) continue;
      using Transfer = events::BarrierTransfer;
      emitActivity(events::Barrier{.id = id,
                                   .site = site,
                                   .layouts = events::BarrierLayouts{layout, layout},
                                   .transfer = waits ? Transfer::Acquire : Transfer::Release},
                   time);
    }
    if (!waits) emitActivity(events::Signal{.id = sync}, time);
  }
  real(semaphore, bufferCount, buffers, textureCount, textures, layouts);
}

void label(void (*real)(Enum, Name, int, const char*), Enum type, Name object, int length,
           const char* text) {
  real(type, object, length, text);
  if (type != kTexture || !text || !ownsStream()) return;
  void* context = currentGlContext();
  const Lock lock;
  if (const uint32_t id = idOf(Kind::Texture, object, context)) {
    const auto name = length < 0 ? std::string_view(text) : std::string_view(text, length);
    emitFact(events::Name{.id = id, .name = std::string(name)});
  }
}

}  // namespace

Wrap glWrapperOf(std::string_view name) {
  static constexpr std::pair<std::string_view, Wrap> kWrappers[] = {
      {"glMemoryObjectParameterivEXT", Wrapper<setMemoryParameter>::wrap},
      {"glImportMemoryFdEXT", Wrapper<importMemory>::wrap},
      {"glDeleteMemoryObjectsEXT", Wrapper<deleteObjects<Kind::Memory>>::wrap},
      {"glTexStorageMem2DEXT", Wrapper<storage2d<false>>::wrap},
      {"glTextureStorageMem2DEXT", Wrapper<storage2d<true>>::wrap},
      {"glTexStorageMem3DEXT", Wrapper<storage3d<false>>::wrap},
      {"glTextureStorageMem3DEXT", Wrapper<storage3d<true>>::wrap},
      {"glTexStorageMem2DMultisampleEXT", Wrapper<storageMultisample<false>>::wrap},
      {"glTextureStorageMem2DMultisampleEXT", Wrapper<storageMultisample<true>>::wrap},
      {"glBufferStorageMemEXT", Wrapper<bufferStorage>::wrap},
      {"glNamedBufferStorageMemEXT", Wrapper<bufferStorage>::wrap},
      {"glImportSemaphoreFdEXT", Wrapper<importGlSemaphore>::wrap},
      {"glDeleteSemaphoresEXT", Wrapper<deleteObjects<Kind::Semaphore>>::wrap},
      {"glWaitSemaphoreEXT", Wrapper<synchronise<true>>::wrap},
      {"glSignalSemaphoreEXT", Wrapper<synchronise<false>>::wrap},
      {"glObjectLabel", Wrapper<label>::wrap},
  };
  for (const auto& [known, wrap] : kWrappers) {
    if (known == name) return wrap;
  }
  return nullptr;
}

}  // namespace texscope::trace
