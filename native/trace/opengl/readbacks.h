// Reads shared textures into pixel buffers, without waiting for the GPU. Nothing here may raise an
// error or leave any of the program's state changed.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <vector>

#include "trace/opengl/driver.h"

namespace texscope::trace::gl {

class Context;

// A name that stands for the whole of a shared image.
struct ReadSource {
  Name name = 0;
  // A texture's target or GL_RENDERBUFFER, and 0 where the program never named it.
  Enum target = 0;
  // Its internal format, and 0 where that is unknown.
  Enum format = 0;
  uint32_t width = 0, height = 0, samples = 1;
};

// The arguments of glReadPixels.
struct PixelRead {
  uint64_t bytes() const { return uint64_t{texelBytes} * width * height; }

  Enum format = 0, type = 0;
  uint32_t texelBytes = 0, width = 0, height = 0;
  // The Vulkan format of the result, where the hub would not know it from the texture's.
  std::optional<uint32_t> convertedTo;
};

// The second is why it cannot be read, or null.
std::pair<PixelRead, const char*> planRead(Driver& driver, const ReadSource& source);

// A share group's contexts have buffers and syncs in common, and these end with the group.
class Readbacks {
 public:
  enum class Outcome { Started, Busy, Unreadable };

  Outcome start(Context& context, const ReadSource& source, const PixelRead& read, uint32_t ticket);
  // `finished` says that all of that context's work is over.
  void deliver(Context& context, bool finished);

 private:
  struct Slot {
    Name buffer = 0;
    uint64_t size = 0;
    // Null while it is free.
    const void* sync = nullptr;
    uint32_t queue = 0, ticket = 0;
    std::optional<uint32_t> convertedTo;
  };

  Slot* findRoom(const Driver& driver, uint64_t size);

  std::atomic<uint32_t> pending_ = 0;
  std::mutex mutex_;
  std::vector<Slot> slots_;
};

}  // namespace texscope::trace::gl
