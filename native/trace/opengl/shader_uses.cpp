// What a draw or a dispatch reaches through its programs.
#include <algorithm>

#include "trace/opengl/uses.h"

namespace texscope::trace::gl {
namespace {

using Possible = events::AccessPossible;

std::optional<events::Access> byShader(std::optional<events::Access> access, bool inArray = false) {
  if (!access) return {};
  access->shader = true;
  if (inArray) {
    access->possible = Possible::Array;
  } else if (access->mode == Mode::Either) {
    access->possible = Possible::Storage;
  }
  return access;
}

void sample(const Call& call, uint32_t unit, Enum target, bool inArray) {
  Context& context = *call.context();
  std::optional<View> view =
      context.group->viewOf(Kind::Texture, context.bindings.texture(unit, target));
  if (!view || context.queue.hasUsed(call, byShader(view->use(Mode::Read), inArray))) return;
  if (view->range.mips > 1 && context.driver.features().layers) {
    view = context.bindings.onUnit(unit, [&] {
      const auto level = [&](Enum name) {
        return std::min(ask(context.driver.GetTexParameteriv, target, name), view->range.mips - 1);
      };
      const uint32_t base = level(kTextureBaseLevel),
                     last = std::max(base, level(kTextureMaxLevel));
      return view->narrowed(base, last - base + 1, 0, view->range.layers);
    });
  }
  context.use(call, byShader(view->use(Mode::Read), inArray));
}

void useImage(const Call& call, const Program& program, const UnitUniform& uniform) {
  Context& context = *call.context();
  const ImageUnit image = context.bindings.image(uniform.unit);
  const std::optional<View> view = context.group->viewOf(Kind::Texture, image.texture);
  if (!view) return;
  const Mode mode = image.access == kReadOnly    ? Mode::Read
                    : image.access == kWriteOnly ? Mode::Write
                                                 : program.imageMode;
  const bool oneLayer = !image.layered && (view->range.layers > 1 || view->shape.depth > 1);
  const Texels texels =
      oneLayer ? Texels{.z = static_cast<int>(image.layer), .depth = 1} : Texels{};
  context.use(call, byShader(view->useTexels(mode, image.level, texels), uniform.inArray));
}

void useFixedFunction(const Call& call) {
  Context& context = *call.context();
  const Driver& driver = context.driver;
  for (uint32_t unit = 0; unit < context.driver.features().fixedTextureUnits; ++unit) {
    // A unit samples only the first of these that is enabled.
    constexpr Enum kTargets[] = {kTextureCubeMap, kTexture3d, kTextureRectangle, kTexture2d,
                                 kTexture1d};
    const auto holdsShared = [&](Enum target) {
      return context.driver.features().hasTarget(target) &&
             context.group->mayShare(Kind::Texture, context.bindings.texture(unit, target));
    };
    if (std::ranges::none_of(kTargets, holdsShared)) continue;
    const Enum* enabled = context.bindings.onUnit(unit, [&] {
      return std::ranges::find_if(kTargets, [&](Enum target) {
        return context.driver.features().hasTarget(target) && driver.IsEnabled(target);
      });
    });
    if (enabled != std::end(kTargets)) sample(call, unit, *enabled, false);
  }
  if (context.group->sharesBuffers && context.driver.features().fixedFunction &&
      driver.IsEnabled(kVertexArray)) {
    useBufferFrom(call, driver.integer(kVertexArrayBufferBinding), Mode::Read);
  }
}

// The names of the three queries about one kind of indexed binding.
struct IndexedBinding {
  Enum buffer, start, size;
};

constexpr IndexedBinding kUniformBinding{0x8a28, 0x8a29, 0x8a2a};
constexpr IndexedBinding kStorageBinding{0x90d3, 0x90d4, 0x90d5};
constexpr IndexedBinding kAtomicCounterBinding{0x92c1, 0x92c2, 0x92c3};
constexpr IndexedBinding kFeedbackBinding{0x8c8f, 0x8c84, 0x8c85};

void useIndexed(const Call& call, const IndexedBinding& binding, uint32_t index, Mode mode) {
  Context& context = *call.context();
  const Driver& driver = context.driver;
  const std::optional<View> view =
      context.group->viewOf(Kind::Buffer, driver.integerAt(binding.buffer, index));
  if (!view) return;
  int64_t start = 0, size = 0;
  if (context.driver.features().wideQueries) {
    driver.GetInteger64i_v(binding.start, index, &start);
    driver.GetInteger64i_v(binding.size, index, &size);
  }
  // glBindBufferBase leaves a size of 0.
  const uint64_t bytes = size ? static_cast<uint64_t>(size) : UINT64_MAX;
  context.use(call, byShader(view->useBytes(mode, static_cast<uint64_t>(start), bytes)));
}

// Few programs share buffers, so their bindings are not followed but asked for at each draw.
void useBuffers(const Call& call, const Program& program) {
  Driver& driver = call.context()->driver;
  for (const uint32_t location : program.attributes) {
    if (!ask(driver.GetVertexAttribiv, location, kVertexAttribArrayEnabled)) continue;
    useBufferFrom(call, ask(driver.GetVertexAttribiv, location, kVertexAttribArrayBufferBinding),
                  Mode::Read);
  }
  for (uint32_t i = 0; i < program.uniformBlocks; ++i) {
    const uint32_t index =
        ask(driver.GetActiveUniformBlockiv, program.name, i, kUniformBlockBinding);
    useIndexed(call, kUniformBinding, index, Mode::Read);
  }
  const auto bindingOf = [&](Enum kind, uint32_t block) {
    return ask(driver.GetProgramResourceiv, program.name, kind, block, 1, &kBufferBinding, 1,
               nullptr);
  };
  for (uint32_t i = 0; i < program.storageBlocks; ++i) {
    useIndexed(call, kStorageBinding, bindingOf(kShaderStorageBlock, i), program.storageMode);
  }
  for (uint32_t i = 0; i < program.atomicCounterBuffers; ++i) {
    useIndexed(call, kAtomicCounterBinding, bindingOf(kAtomicCounterBuffer, i), Mode::Either);
  }
  if (!program.feedbackBuffers) return;
  const bool known = driver.features().feedbackStatus;
  if (known && !driver.integer(kTransformFeedbackActive)) return;
  for (uint32_t i = 0; i < program.feedbackBuffers; ++i) {
    useIndexed(call, kFeedbackBinding, i, known ? Mode::Write : Mode::Either);
  }
}

}  // namespace

void useBufferFrom(const Call& call, Name buffer, Mode mode, uint64_t offset) {
  Context& context = *call.context();
  if (const std::optional<View> view = context.group->viewOf(Kind::Buffer, buffer)) {
    context.use(call, byShader(view->useBytes(mode, offset, UINT64_MAX)));
  }
}

void useShaderResources(const Call& call, Pipeline pipeline) {
  Context& context = *call.context();
  const auto& programs = context.programs.inUse(pipeline);
  if (programs.empty() && pipeline == Pipeline::Graphics) useFixedFunction(call);
  for (const auto& program : programs) {
    for (const UnitUniform& uniform : program->uniforms) {
      if (uniform.target) {
        sample(call, uniform.unit, uniform.target, uniform.inArray);
      } else {
        useImage(call, *program, uniform);
      }
    }
    if (context.group->sharesBuffers) useBuffers(call, *program);
  }
}

}  // namespace texscope::trace::gl
