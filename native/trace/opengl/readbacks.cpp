#include "trace/opengl/readbacks.h"

#include <algorithm>

#include "trace/opengl/context.h"

namespace texscope::trace::gl {
namespace {

constexpr size_t kMostSlots = 16;
constexpr uint64_t kMostSlotBytes = 256 << 20;
constexpr uint32_t kVulkanRgba8 = 37, kVulkanD32 = 126;

bool isDepth(Enum format) { return std::ranges::count(kDepthFormats, format) > 0; }

// Puts a binding back as the program had it.
class KeptBinding {
 public:
  KeptBinding(const Driver& driver, const Query<void(Enum, Name)>& bind, Enum target, Enum query)
      : bind_(bind), target_(target), name_(driver.integer(query)) {}
  KeptBinding(const KeptBinding&) = delete;
  ~KeptBinding() { bind_(target_, name_); }

 private:
  const Query<void(Enum, Name)>& bind_;
  Enum target_;
  Name name_;
};

// Turns a capability off for a while, if the context has it.
class Disabled {
 public:
  Disabled(const Driver& driver, Enum capability, bool exists)
      : driver_(driver), capability_(exists && driver.IsEnabled(capability) ? capability : 0) {
    if (capability_) driver_.Disable(capability_);
  }
  Disabled(const Disabled&) = delete;
  ~Disabled() {
    if (capability_) driver_.Enable(capability_);
  }

 private:
  const Driver& driver_;
  Enum capability_;
};

void readTightly(Driver& driver, const PixelRead& read) {
  // The last of these is desktop OpenGL's alone.
  constexpr std::pair<Enum, int> kTight[] = {{kPackAlignment, 1},
                                             {kPackRowLength, 0},
                                             {kPackSkipRows, 0},
                                             {kPackSkipPixels, 0},
                                             {kPackSwapBytes, 0}};
  const bool embedded = driver.features().embedded;
  std::vector<std::pair<Enum, int>> changed;
  for (const auto& [name, value] : std::span(kTight).first(std::size(kTight) - embedded)) {
    const auto given = static_cast<int>(driver.integer(name));
    if (given == value) continue;
    changed.push_back({name, given});
    driver.PixelStorei(name, value);
  }
  const Disabled decoding(driver, kFramebufferSrgb, !embedded);
  if (driver.features().imageUnits) driver.IssueMemoryBarrier(kFramebufferBarrierBit);
  driver.ReadPixels(0, 0, static_cast<int>(read.width), static_cast<int>(read.height), read.format,
                    read.type, nullptr);
  for (const auto& [name, value] : changed) driver.PixelStorei(name, value);
}

// To the read framebuffer, which is a new one.
bool attach(Driver& driver, const ReadSource& source, const PixelRead& read) {
  const bool depth = isDepth(source.format);
  const Enum point = depth ? kDepthAttachment : kColorAttachment0;
  if (source.target == kRenderbuffer) {
    driver.FramebufferRenderbuffer(kReadFramebuffer, point, kRenderbuffer, source.name);
  } else if (source.target == kTexture2d) {
    driver.FramebufferTexture2D(kReadFramebuffer, point, kTexture2d, source.name, 0);
  } else {
    driver.FramebufferTexture(kReadFramebuffer, point, source.name, 0);
  }
  if (depth) driver.ReadBuffer(0);
  if (driver.CheckFramebufferStatus(kReadFramebuffer) != kFramebufferComplete) return false;
  // OpenGL ES reads 8-bit RGBA, and one other layout that the driver chooses.
  return !driver.features().embedded || (read.format == kRgba && read.type == kUnsignedByte) ||
         (driver.integer(kColorReadFormat) == read.format &&
          driver.integer(kColorReadType) == read.type);
}

}  // namespace

std::pair<PixelRead, const char*> planRead(Driver& driver, const ReadSource& source) {
  const Features& has = driver.features();
  PixelRead read{.width = source.width, .height = source.height};
  if (!has.readbacks) return {read, "the context is older than OpenGL 3.2 or OpenGL ES 3.0"};
  if (source.samples > 1) return {read, "it is multisampled"};
  const bool plain = source.target == kTexture2d || source.target == kRenderbuffer;
  if (source.target == kTextureExternal || (!plain && !has.geometryShaders)) {
    return {read, "OpenGL cannot attach a texture of its target to a framebuffer"};
  }
  if (isDepth(source.format) && !has.embedded) {
    return {{kDepthComponent, kFloat, 4, source.width, source.height, kVulkanD32}, nullptr};
  }
  if (source.format == kEightBitImage) {
    return {{kRgba, kUnsignedByte, 4, source.width, source.height, kVulkanRgba8}, nullptr};
  }
  const auto* known =
      std::ranges::find(opengl_formats::kAll, source.format, &opengl_formats::Format::internal);
  if (known == std::end(opengl_formats::kAll)) return {read, "glReadPixels cannot give its format"};
  return {{known->format, known->type, known->bytes, source.width, source.height}, nullptr};
}

Readbacks::Outcome Readbacks::start(Context& context, const ReadSource& source,
                                    const PixelRead& read, uint32_t ticket) {
  Driver& driver = context.driver;
  deliver(context, false);
  const std::lock_guard guard(mutex_);
  // Drivers send the program's debug callback their remarks on buffers and on reading pixels.
  const Disabled remarks(driver, kDebugOutput, driver.features().debugOutput);
  const KeptBinding buffer(driver, driver.BindBuffer, kPixelPackBuffer, kPixelPackBufferBinding);
  Slot* slot = findRoom(driver, read.bytes());
  if (!slot) return Outcome::Busy;

  // It is made anew, since one that stayed would keep the texture alive.
  Name framebuffer = 0;
  driver.GenFramebuffers(1, &framebuffer);
  {
    const KeptBinding kept(driver, driver.BindFramebuffer, kReadFramebuffer,
                           kReadFramebufferBinding);
    driver.BindFramebuffer(kReadFramebuffer, framebuffer);
    if (attach(driver, source, read)) {
      readTightly(driver, read);
      slot->sync = driver.FenceSync(kCommandsComplete, 0);
    }
  }
  driver.DeleteFramebuffers(1, &framebuffer);
  if (!slot->sync) return Outcome::Unreadable;
  slot->queue = context.queue.id();
  slot->ticket = ticket;
  slot->convertedTo = read.convertedTo;
  ++pending_;
  return Outcome::Started;
}

// Leaves the slot's buffer bound.
Readbacks::Slot* Readbacks::findRoom(const Driver& driver, uint64_t size) {
  auto slot = std::ranges::find_if(slots_, [&](Slot& it) { return !it.sync && it.size == size; });
  if (slot != slots_.end()) {
    driver.BindBuffer(kPixelPackBuffer, slot->buffer);
    return &*slot;
  }
  const auto isFull = [&] {
    uint64_t total = size;
    for (const Slot& it : slots_) total += it.size;
    return slots_.size() >= kMostSlots || total > kMostSlotBytes;
  };
  while (isFull()) {
    slot = std::ranges::find(slots_, nullptr, &Slot::sync);
    if (slot == slots_.end()) return nullptr;
    driver.DeleteBuffers(1, &slot->buffer);
    slots_.erase(slot);
  }
  Slot& added = slots_.emplace_back(Slot{.size = size});
  driver.GenBuffers(1, &added.buffer);
  driver.BindBuffer(kPixelPackBuffer, added.buffer);
  driver.BufferData(kPixelPackBuffer, static_cast<intptr_t>(size), nullptr, kStreamRead);
  return &added;
}

void Readbacks::deliver(Context& context, bool finished) {
  if (pending_ == 0 || context.compilesList) return;
  Driver& driver = context.driver;
  if (!driver.features().readbacks) return;
  const std::lock_guard guard(mutex_);
  for (Slot& slot : slots_) {
    if (!slot.sync) continue;
    int status = 0;
    driver.GetSynciv(slot.sync, kSyncStatus, 1, nullptr, &status);
    if (status != kSignaled && !(finished && slot.queue == context.queue.id())) continue;
    const Disabled remarks(driver, kDebugOutput, driver.features().debugOutput);
    const KeptBinding buffer(driver, driver.BindBuffer, kPixelPackBuffer, kPixelPackBufferBinding);
    driver.BindBuffer(kPixelPackBuffer, slot.buffer);
    const auto size = static_cast<size_t>(slot.size);
    if (const void* texels =
            driver.MapBufferRange(kPixelPackBuffer, 0, static_cast<intptr_t>(size), kMapRead)) {
      const capture::Rows all{texels, size, size, 1};
      capture::deliver(slot.ticket, {&all, 1}, slot.convertedTo);
      driver.UnmapBuffer(kPixelPackBuffer);
    }
    driver.DeleteSync(std::exchange(slot.sync, nullptr));
    --pending_;
  }
}

}  // namespace texscope::trace::gl
