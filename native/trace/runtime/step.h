// What one command does to one shared image or buffer. Commands are recorded every frame, so a step
// is a few numbers, and becomes text only when it has not been seen lately.
#pragma once

#include <array>

#include "trace/runtime/message.h"

namespace texscope::trace {

struct Step {
  enum class Kind : uint8_t { Barrier, Read, Write, Rows };
  enum class Transfer : uint8_t { None, Acquire, Release };

  Kind kind = Kind::Barrier;
  Transfer transfer = Transfer::None;
  // A shader has written the image.
  bool wrote = false;
  uint32_t id = 0, site = 0;
  // A barrier's layouts.
  uint32_t from = 0, to = 0;
  // First mip level, mip levels, first layer, layers. Zeros for an image with one of each.
  std::array<uint32_t, 4> range{};
  // Of a read or a write. Without it, all of them.
  std::optional<uint64_t> texels;
  // How a copy takes a buffer's rows to lie.
  uint32_t format = 0, plane = 0, rowLength = 0;
  uint64_t offset = 0;

  bool operator==(const Step&) const = default;
};

class StepMessages {
 public:
  // Valid until the next call.
  const Message& of(const Step& step);

 private:
  struct Entry {
    Step step;
    std::optional<Message> message;
  };
  std::array<Entry, 256> recent_;
};

}  // namespace texscope::trace
