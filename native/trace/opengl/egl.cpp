// dma-bufs that are imported as EGL images.
#include <unordered_map>

#include "trace/hooks/preload.h"
#include "trace/runtime/call_site.h"
#include "trace/runtime/stream.h"

namespace texscope::trace {
namespace {

constexpr unsigned kLinuxDmaBuf = 0x3270;
constexpr int kNone = 0x3038, kHeight = 0x3056, kWidth = 0x3057, kFourcc = 0x3271;
// Each is followed by the plane's offset and its pitch.
constexpr int kPlaneFds[] = {0x3272, 0x3275, 0x3278, 0x3440};
constexpr int kModifierLow = 0x3443, kModifierHigh = 0x3444;
constexpr uint32_t kDmaBufType = 0x200;

struct EglObjects {
  uint32_t device = 0, generation = 0;
  // The ids of each image's memory; the image itself has the next one.
  std::unordered_map<void*, uint32_t> images;
};

template <class Attribute>
std::optional<uint32_t> valueOf(const Attribute* list, int name) {
  for (; *list != kNone; list += 2) {
    if (*list == name) return static_cast<uint32_t>(list[1]);
  }
  return {};
}

template <class Attribute>
events::Image describeImage(const Attribute* list) {
  std::vector<events::Plane> planes;
  for (const int fd : kPlaneFds) {
    if (!valueOf(list, fd)) break;
    planes.push_back({valueOf(list, fd + 1).value_or(0), valueOf(list, fd + 2).value_or(0)});
  }
  events::ImageDrm drm{.format = valueOf(list, kFourcc)};
  if (const auto low = valueOf(list, kModifierLow)) {
    drm.modifier = Wide{uint64_t{valueOf(list, kModifierHigh).value_or(0)} << 32 | *low};
  }
  return {.width = valueOf(list, kWidth).value_or(0),
          .height = valueOf(list, kHeight).value_or(0),
          .planes = planes,
          .drm = drm};
}

uint32_t announce(uint32_t fd, events::Image image) {
  const uint32_t site = callSite("eglCreateImage");
  const Lock lock;
  EglObjects& egl = forever<EglObjects>();
  if (!egl.device || egl.generation != streamGeneration()) {
    egl = {nextId(), streamGeneration()};
    emitFact(events::Device{.id = egl.device, .api = events::DeviceApi::Opengl, .name = "EGL"});
    emitFact(events::Unseen{.id = egl.device, .reason = "OpenGL's draws and reads"});
  }
  const uint32_t memory = nextId();
  emitFact(events::Memory{.id = memory,
                          .device = egl.device,
                          .site = site,
                          .import = events::MemoryImport{kDmaBufType, describeHandle(fd)}});
  image.id = nextId();
  image.device = egl.device;
  image.site = site;
  emitFact(image);
  emitFact(events::Bind{.id = image.id, .memory = memory, .site = site});
  return memory;
}

template <class Attribute>
void* createImage(void* (*real)(void*, void*, unsigned, void*, const Attribute*), void* display,
                  void* context, unsigned target, void* buffer, const Attribute* list) {
  const auto fd = target == kLinuxDmaBuf && list ? valueOf(list, kPlaneFds[0]) : std::nullopt;
  if (!fd || InsideDriver::now() || !tracing()) return real(display, context, target, buffer, list);
  const uint32_t memory = announce(*fd, describeImage(list));
  const InsideDriver inside;
  void* image = real(display, context, target, buffer, list);
  const Lock lock;
  if (image) {
    forever<EglObjects>().images[image] = memory;
  } else {
    emitFact(events::Failed{.id = memory});
  }
  return image;
}

unsigned destroyImage(unsigned (*real)(void*, void*), void* display, void* image) {
  if (ownsStream()) {
    const Lock lock;
    if (const auto node = forever<EglObjects>().images.extract(image)) {
      emitFact(events::Destroy{.id = node.mapped() + 1});
      emitFact(events::Destroy{.id = node.mapped()});
    }
  }
  return real(display, image);
}

}  // namespace

Wrap eglWrapperOf(std::string_view name) {
  if (name == "eglCreateImage") return Wrapper<createImage<intptr_t>>::wrap;
  if (name == "eglCreateImageKHR") return Wrapper<createImage<int32_t>>::wrap;
  if (name == "eglDestroyImage" || name == "eglDestroyImageKHR") return Wrapper<destroyImage>::wrap;
  return nullptr;
}

}  // namespace texscope::trace
