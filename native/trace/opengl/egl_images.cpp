// EGL images: imported dma-bufs, and shared textures that are passed on to another context.
#include "trace/opengl/imports.h"
#include "trace/opengl/linux.h"

namespace texscope::trace::gl {
namespace {

constexpr Enum kLinuxDmaBuf = 0x3270, kEglTexture2d = 0x30b1, kEglRenderbuffer = 0x30b9;
constexpr int kEglHeight = 0x3056, kEglWidth = 0x3057, kEglTextureLevel = 0x30bc, kFourcc = 0x3271;
// Each is followed by the plane's offset and its pitch.
constexpr int kPlaneFds[] = {0x3272, 0x3275, 0x3278, 0x3440};
constexpr int kModifierLow = 0x3443, kModifierHigh = 0x3444;
constexpr uint32_t kDmaBufType = 0x200;

struct EglImage {
  const void* display;
  Storage storage;
};

struct EglImages : std::unordered_map<const void*, EglImage> {};

std::atomic<bool> anyEglImage = false;

template <class Attribute>
events::Image describeDmaBuf(const Attribute* list) {
  const auto valueOf = [&](int name) { return attributeOf(list, name).value_or(0); };
  std::vector<events::Plane> planes;
  for (const int fd : kPlaneFds) {
    if (!attributeOf(list, fd)) break;
    planes.push_back({valueOf(fd + 1), valueOf(fd + 2)});
  }
  events::ImageDrm drm{.format = attributeOf(list, kFourcc)};
  if (const auto low = attributeOf(list, kModifierLow)) {
    drm.modifier = Wide{uint64_t{valueOf(kModifierHigh)} << 32 | *low};
  }
  return {.width = valueOf(kEglWidth), .height = valueOf(kEglHeight), .planes = planes, .drm = drm};
}

// The fourccs of four 8-bit channels all end in "24", and only RG24 and BG24 have three.
bool hasFourBytes(uint32_t fourcc) {
  const std::string_view name(reinterpret_cast<const char*>(&fourcc), sizeof fourcc);
  return name.ends_with("24") && name.find_first_of("AX") != name.npos;
}

void keepEglImage(const void* image, const void* display, const Storage& storage) {
  forever<EglImages>().insert_or_assign(image, EglImage{display, storage});
  anyEglImage = true;
}

void importDmaBuf(Call& call, const void* display, uint32_t fd, events::Image image) {
  image.site = callSite("eglCreateImage");
  std::shared_ptr<const Traced> owner;
  uint32_t memory;
  {
    const Lock lock;
    image.device = eglDevice();
    emitFact(events::Memory{.id = memory = nextId(),
                            .device = image.device,
                            .site = image.site,
                            .import = events::MemoryImport{kDmaBufType, describeHandle(fd)}});
    owner = place(std::make_shared<Traced>(memory, nullptr), image, 0);
  }
  const void* handle = call.proceed<const void*>();
  const Lock lock;
  if (handle) {
    const Enum format = hasFourBytes(image.drm->format.value_or(0)) ? kEightBitImage : 0;
    const ReadSource source{.format = format, .width = image.width, .height = image.height};
    keepEglImage(handle, display,
                 {owner, View(owner->id, {image.width, image.height}), false, source});
  } else {
    reportFailure(memory, {});
  }
  owner.reset();
}

template <class Attribute>
void createEglImage(Call& call) {
  const auto [display, context] = call.take<const void*, 2>();
  const auto [target, name] = call.take<uint32_t, 2>();
  const auto* list = call.take<const Attribute*>();
  const auto fd = target == kLinuxDmaBuf ? attributeOf(list, kPlaneFds[0]) : std::nullopt;
  if (fd && tracing()) return importDmaBuf(call, display, *fd, describeDmaBuf(list));
  if (!anythingIsShared || (target != kEglTexture2d && target != kEglRenderbuffer)) return;

  const void* handle = call.proceed<const void*>();
  const Lock lock;
  const std::shared_ptr<ShareGroup> group = handle ? shareGroupOf(context) : nullptr;
  const Kind kind = target == kEglTexture2d ? Kind::Texture : Kind::Renderbuffer;
  if (const Storage* source = group ? group->find(kind, name) : nullptr) {
    const uint32_t level = attributeOf(list, kEglTextureLevel).value_or(0);
    keepEglImage(handle, display, {source->owner, source->view.narrowed(level, 1, 0, 1)});
  }
}

void destroyEglImage(Call& call) {
  const auto [display, image] = call.take<const void*, 2>();
  if (!anyEglImage) return;
  const Lock lock;
  forever<EglImages>().erase(image);
}

bool isTracedEglImage(const void* image) {
  if (!anyEglImage) return false;
  const Lock lock;
  return forever<EglImages>().contains(image);
}

enum class EglTarget { Texture, ImmutableTexture, NamedTexture, Renderbuffer };

template <EglTarget how>
void targetEglImage(Call& call) {
  const auto object = call.take<uint32_t>();
  const void* image = call.take<const void*>();
  Context* context = isTracedEglImage(image) ? Context::startSharing() : call.context();
  if (!context || !context->group->shares) return;
  const Kind kind = how == EglTarget::Renderbuffer ? Kind::Renderbuffer : Kind::Texture;
  const Name name = how == EglTarget::NamedTexture ? object
                    : kind == Kind::Texture        ? context->bindings.activeTexture(object)
                                                   : context->driver.integer(kRenderbufferBinding);
  const Lock lock;
  const auto found = forever<EglImages>().find(image);
  if (found == forever<EglImages>().end()) return context->group->detach(kind, name);
  Storage storage = found->second.storage;
  storage.replaceable = how == EglTarget::Texture;
  if (storage.source) {
    storage.source->name = name;
    // With only its name to go by, the texture may be an external one, which cannot be attached.
    storage.source->target = how == EglTarget::NamedTexture ? kTextureExternal : object;
  }
  context->group->attach(kind, name, std::move(storage));
}

}  // namespace

void forgetEglImages(const void* display) {
  const Lock lock;
  std::erase_if(forever<EglImages>(),
                [&](const auto& item) { return item.second.display == display; });
}

Functions eglImageFunctions() {
  using enum EglTarget;
  constexpr When kAlways = When::Always;
  static constexpr Function kFunctions[] = {
      {"eglCreateImage", "", words<5>, createEglImage<intptr_t>, kAlways},
      {"eglCreateImageKHR", "", words<5>, createEglImage<int32_t>, kAlways},
      {"eglDestroyImage", "KHR", words<2>, destroyEglImage, kAlways},
      {"glEGLImageTargetTexture2DOES", "", words<2>, targetEglImage<Texture>, kAlways},
      {"glEGLImageTargetTexStorageEXT", "", words<3>, targetEglImage<ImmutableTexture>, kAlways},
      {"glEGLImageTargetTextureStorageEXT", "", words<3>, targetEglImage<NamedTexture>, kAlways},
      {"glEGLImageTargetRenderbufferStorageOES", "", words<2>, targetEglImage<Renderbuffer>,
       kAlways},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
