// Which units and buffers the current programs really use. A texture that is merely bound is not
// read.
#pragma once

#include <memory>
#include <vector>

#include "trace/opengl/driver.h"
#include "trace/opengl/share_group.h"

namespace texscope::trace::gl {

// One active sampler or image, or one element of an array of them.
struct UnitUniform {
  int location;
  uint32_t unit;
  // 0 for an image.
  Enum target;
  // How many elements of its array come after it.
  uint32_t following;
  bool inArray;
};

struct Program {
  Name name = 0;
  std::vector<UnitUniform> uniforms;
  // What its shaders do with an image that is bound for reading and writing, and with a storage
  // block.
  Mode imageMode = Mode::Either, storageMode = Mode::Either;
  // The locations of its active vertex attributes.
  std::vector<uint32_t> attributes;
  uint32_t uniformBlocks = 0, storageBlocks = 0, atomicCounterBuffers = 0, feedbackBuffers = 0;
};

// Nothing in it for a name that is not a linked program.
Program reflect(Driver& driver, Name name);

enum class Pipeline { Graphics, Compute };

class Programs {
 public:
  Programs(Driver& driver, ShareGroup& group) : driver_(driver), group_(group) {}

  // Empty for the fixed function. Valid until the next call.
  const std::vector<std::shared_ptr<Program>>& inUse(Pipeline pipeline);

  // The program of glUseProgram.
  Name current();
  void noteCurrent(Name program) { current_ = program; }
  // A uniform of the current program, or of `program`, has been set.
  void noteUniform(std::optional<Name> program, int location, std::span<const int> values);
  void forgetStages() { stages_ = {}; }
  void forget();

 private:
  const std::vector<Name>& stagesOf(Pipeline pipeline);
  std::shared_ptr<Program> find(Name name);

  Driver& driver_;
  ShareGroup& group_;
  std::optional<Name> current_;
  // The programs of the bound program pipeline.
  std::array<std::optional<std::vector<Name>>, 2> stages_;
  std::vector<std::shared_ptr<Program>> inUse_;
};

}  // namespace texscope::trace::gl
