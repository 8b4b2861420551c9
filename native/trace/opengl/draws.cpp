// Draws, dispatches, clears, blits and reads: the calls that go through a framebuffer or a program.
#include <algorithm>

#include "trace/opengl/functions.h"
#include "trace/opengl/uses.h"

namespace texscope::trace::gl {
namespace {

constexpr Enum kAllBuffers = kColorBit | kDepthBit | kStencilBit;

Enum bufferOf(const Attachment& attachment) {
  if (attachment.point == kDepthAttachment) return kDepthBit;
  return attachment.point == kStencilAttachment ? kStencilBit : kColorBit;
}

std::optional<events::Access> useAttachment(const Attachment& attachment, const View& view,
                                            Mode mode, const Texels& texels) {
  const Enum buffer = bufferOf(attachment);
  const uint32_t aspect = buffer == kColorBit   ? 0
                          : buffer == kDepthBit ? kDepthAspect
                                                : kStencilAspect;
  return view.useTexels(mode, attachment.level, attachment.layers.intersection(texels), aspect);
}

// A call that writes to a framebuffer.
struct Output {
  enum class By { Draw, Clear, Blit };

  By by;
  Enum buffers = kAllBuffers;
  // Only the colour attachment behind this draw buffer.
  std::optional<uint32_t> drawBuffer;
  // Without it, the viewport.
  std::optional<Texels> texels = Texels{};
};

Texels rectangleOf(const Driver& driver, Enum name) {
  int box[4] = {};
  driver.GetIntegerv(name, box);
  return {.x = box[0], .y = box[1], .width = box[2], .height = box[3]};
}

bool writesColour(Driver& driver, uint32_t drawBuffer) {
  int mask[4] = {};
  if (drawBuffer > 0 && driver.features().colorMaskByBuffer) {
    driver.GetIntegeri_v(kColorWritemask, drawBuffer, mask);
  } else {
    driver.GetIntegerv(kColorWritemask, mask);
  }
  return mask[0] || mask[1] || mask[2] || mask[3];
}

// What the context's masks and tests let `output` do to an attachment, if anything.
std::optional<Mode> effectOn(const Attachment& attachment, Driver& driver, const Output& output) {
  if (output.by == Output::By::Blit) return Mode::Write;
  if (driver.features().rasterizerDiscard && driver.IsEnabled(kRasterizerDiscard)) return {};
  const Enum buffer = bufferOf(attachment);
  const auto writeIf = [](bool writes) {
    return writes ? std::optional(Mode::Write) : std::nullopt;
  };
  if (buffer == kColorBit) return writeIf(writesColour(driver, *attachment.drawBuffer));
  const bool unmasked = driver.integer(buffer == kDepthBit ? kDepthWritemask : kStencilWritemask);
  if (output.by == Output::By::Clear) return writeIf(unmasked);
  if (!driver.IsEnabled(buffer == kDepthBit ? kDepthTest : kStencilTest)) return {};
  const auto changes = [&](Enum operation) { return driver.integer(operation) != kKeep; };
  const bool writes =
      unmasked && (buffer == kDepthBit || std::ranges::any_of(kStencilOperations, changes));
  return writes ? Mode::Write : Mode::Read;
}

void writeFramebuffer(const Call& call, Name framebuffer, const Output& output) {
  Context& context = *call.context();
  Driver& driver = context.driver;
  for (const Attachment& attachment : context.framebuffers.attachmentsOf(framebuffer)) {
    const Enum buffer = bufferOf(attachment);
    const auto& reached = attachment.drawBuffer;
    if (!(buffer & output.buffers)) continue;
    if (buffer == kColorBit && (!reached || output.drawBuffer.value_or(*reached) != *reached)) {
      continue;
    }
    const std::optional<View> view = context.group->viewOf(attachment.kind, attachment.name);
    // Once a line has written all of it, its later draws can add nothing, and need no query.
    if (!view || context.queue.hasUsed(call, useAttachment(attachment, *view, Mode::Write, {}))) {
      continue;
    }
    const std::optional<Mode> mode = effectOn(attachment, driver, output);
    if (!mode) continue;
    Texels texels = output.texels ? *output.texels : rectangleOf(driver, kViewport);
    if (driver.IsEnabled(kScissorTest)) {
      texels = texels.intersection(rectangleOf(driver, kScissorBox));
    }
    context.use(call, useAttachment(attachment, *view, *mode, texels));
  }
}

Name drawFramebuffer(const Call& call) {
  return call.context()->framebuffers.bound(kDrawFramebuffer);
}

Name readingFramebuffer(const Call& call) {
  return call.context()->framebuffers.bound(kReadFramebuffer);
}

// `sources` are the targets of the buffers that the call takes indices or parameters from.
template <Enum... sources>
void draw(Call& call) {
  if (call.context()->compilesList) return;
  (useBufferFrom(call, boundBuffer(call, sources), Mode::Read), ...);
  useShaderResources(call, Pipeline::Graphics);
  writeFramebuffer(call, drawFramebuffer(call), {.by = Output::By::Draw, .texels = {}});
}

constexpr auto drawArrays = draw<>;
constexpr auto drawElements = draw<kElementArrayBuffer>;
constexpr auto drawArraysIndirect = draw<kDrawIndirectBuffer>;
constexpr auto drawElementsIndirect = draw<kElementArrayBuffer, kDrawIndirectBuffer>;

template <Enum... sources>
void dispatch(Call& call) {
  if (call.context()->compilesList) return;
  (useBufferFrom(call, boundBuffer(call, sources), Mode::Read), ...);
  useShaderResources(call, Pipeline::Compute);
}

void clear(Call& call) {
  writeFramebuffer(call, drawFramebuffer(call), {Output::By::Clear, call.take<Enum>()});
}

Enum buffersNamed(Enum buffer) {
  if (buffer == kDepthStencil) return kDepthBit | kStencilBit;
  return buffer == kDepth ? kDepthBit : buffer == kStencil ? kStencilBit : kColorBit;
}

template <bool named>
void clearBuffer(Call& call) {
  const Name framebuffer = named ? call.take<Name>() : drawFramebuffer(call);
  const auto [buffer, index] = call.take<uint32_t, 2>();
  writeFramebuffer(call, framebuffer, {Output::By::Clear, buffersNamed(buffer), index});
}

// Four arguments: two opposite corners.
Texels takeCorners(Call& call) {
  const auto [x0, y0, x1, y1] = call.take<int, 4>();
  const auto distance = [](int64_t a, int64_t b) {
    return static_cast<int>(std::min<int64_t>(a > b ? a - b : b - a, Texels::kAll));
  };
  return {.x = std::min(x0, x1),
          .y = std::min(y0, y1),
          .width = distance(x0, x1),
          .height = distance(y0, y1)};
}

template <bool named>
void blit(Call& call) {
  const Name source = named ? call.take<Name>() : readingFramebuffer(call);
  const Name target = named ? call.take<Name>() : drawFramebuffer(call);
  const Texels from = takeCorners(call), to = takeCorners(call);
  const Enum buffers = call.take<Enum>();
  readFramebuffer(call, source, buffers, from);
  writeFramebuffer(call, target, {.by = Output::By::Blit, .buffers = buffers, .texels = to});
}

void drawPixels(Call& call) {
  call.skip(2);
  const Enum buffers = buffersOfFormat(call.take<Enum>());
  writeFramebuffer(call, drawFramebuffer(call), {Output::By::Clear, buffers});
}

void drawUnplaced(Call& call) { writeFramebuffer(call, drawFramebuffer(call), {Output::By::Draw}); }

void copyPixels(Call& call) {
  const Texels texels = takeRectangle(call);
  const Enum buffers = buffersNamed(call.take<Enum>());
  readFramebuffer(call, readingFramebuffer(call), buffers, texels);
  writeFramebuffer(call, drawFramebuffer(call), {Output::By::Clear, buffers});
}

void drawUnseen(Call& call) {
  call.context()->group->declareUnseen("what NVIDIA's own drawing calls use");
  call.context()->forgetState();
}

}  // namespace

Enum buffersOfFormat(Enum format) {
  if (format == kDepthComponent) return kDepthBit;
  if (format == kStencilIndex) return kStencilBit;
  return format == kDepthStencil ? kDepthBit | kStencilBit : kColorBit;
}

void readFramebuffer(const Call& call, Name framebuffer, Enum buffers, const Texels& texels) {
  Context& context = *call.context();
  for (const Attachment& attachment : context.framebuffers.attachmentsOf(framebuffer)) {
    const Enum buffer = bufferOf(attachment);
    if (!(buffer & buffers) || (buffer == kColorBit && !attachment.isReadBuffer)) continue;
    const std::optional<View> view = context.group->viewOf(attachment.kind, attachment.name);
    // Of a layered attachment, only the first layer is read.
    const Texels first{.z = attachment.layers.z, .depth = 1};
    if (view) {
      context.use(call, useAttachment(attachment, *view, Mode::Read, texels.intersection(first)));
    }
  }
}

Functions drawFunctions() {
  static constexpr Function kFunctions[] = {
      {"glBegin", "", words<1>, drawArrays},
      {"glRectd", "", typed<double, double, double, double>, drawArrays},
      {"glRectf", "", typed<float, float, float, float>, drawArrays},
      {"glRecti", "", words<4>, drawArrays},
      {"glRects", "", words<4>, drawArrays},
      {"glDrawArrays", "EXT", words<3>, drawArrays},
      {"glDrawArraysInstanced", "ANGLE ARB EXT NV", words<4>, drawArrays},
      {"glDrawArraysInstancedBaseInstance", "EXT", words<5>, drawArrays},
      {"glMultiDrawArrays", "EXT", words<4>, drawArrays},
      {"glDrawTransformFeedback", "EXT NV", words<2>, drawArrays},
      {"glDrawTransformFeedbackInstanced", "EXT", words<3>, drawArrays},
      {"glDrawTransformFeedbackStream", "", words<3>, drawArrays},
      {"glDrawTransformFeedbackStreamInstanced", "", words<4>, drawArrays},
      {"glDrawMeshTasksNV", "", words<2>, drawArrays},
      {"glDrawMeshTasksEXT", "", words<3>, drawArrays},

      {"glDrawElements", "", words<4>, drawElements},
      {"glDrawElementsBaseVertex", "EXT OES", words<5>, drawElements},
      {"glDrawElementsInstanced", "ANGLE ARB EXT NV", words<5>, drawElements},
      {"glDrawElementsInstancedBaseInstance", "EXT", words<6>, drawElements},
      {"glDrawElementsInstancedBaseVertex", "EXT OES", words<6>, drawElements},
      {"glDrawElementsInstancedBaseVertexBaseInstance", "EXT", words<7>, drawElements},
      {"glDrawRangeElements", "EXT", words<6>, drawElements},
      {"glDrawRangeElementsBaseVertex", "EXT OES", words<7>, drawElements},
      {"glMultiDrawElements", "EXT", words<5>, drawElements},
      {"glMultiDrawElementsBaseVertex", "EXT", words<6>, drawElements},

      {"glDrawArraysIndirect", "", words<2>, drawArraysIndirect},
      {"glMultiDrawArraysIndirect", "AMD EXT", words<4>, drawArraysIndirect},
      {"glMultiDrawArraysIndirectCount", "ARB", words<5>, drawArraysIndirect},
      {"glDrawMeshTasksIndirectNV", "", words<1>, drawArraysIndirect},
      {"glMultiDrawMeshTasksIndirectNV", "", words<3>, drawArraysIndirect},
      {"glMultiDrawMeshTasksIndirectCountNV", "", words<4>, drawArraysIndirect},
      {"glMultiDrawArraysIndirectBindlessNV", "", words<5>, drawArraysIndirect},
      {"glMultiDrawElementsIndirectBindlessNV", "", words<6>, drawArraysIndirect},
      {"glDrawElementsIndirect", "", words<3>, drawElementsIndirect},
      {"glMultiDrawElementsIndirect", "AMD EXT", words<5>, drawElementsIndirect},
      {"glMultiDrawElementsIndirectCount", "ARB", words<6>, drawElementsIndirect},

      {"glDispatchCompute", "", words<3>, dispatch<>},
      {"glDispatchComputeGroupSizeARB", "", words<6>, dispatch<>},
      {"glDispatchComputeIndirect", "", words<1>, dispatch<kDispatchIndirectBuffer>},

      {"glClear", "", words<1>, clear},
      {"glClearBufferfv", "", words<3>, clearBuffer<false>},
      {"glClearBufferiv", "", words<3>, clearBuffer<false>},
      {"glClearBufferuiv", "", words<3>, clearBuffer<false>},
      {"glClearBufferfi", "", typed<Word, Word, float, Word>, clearBuffer<false>},
      {"glClearNamedFramebufferfv", "", words<4>, clearBuffer<true>},
      {"glClearNamedFramebufferiv", "", words<4>, clearBuffer<true>},
      {"glClearNamedFramebufferuiv", "", words<4>, clearBuffer<true>},
      {"glClearNamedFramebufferfi", "", typed<Word, Word, Word, float, Word>, clearBuffer<true>},

      {"glBlitFramebuffer", "ANGLE EXT NV", words<10>, blit<false>},
      {"glBlitNamedFramebuffer", "", words<12>, blit<true>},
      {"glDrawPixels", "", words<5>, drawPixels},
      {"glCopyPixels", "", words<5>, copyPixels},
      {"glBitmap", "", typed<Word, Word, float, float, float, float, Word>, drawUnplaced},

      {"glDrawCommandsNV", "", words<5>, drawUnseen},
      {"glDrawCommandsAddressNV", "", words<4>, drawUnseen},
      {"glDrawCommandsStatesNV", "", words<6>, drawUnseen},
      {"glDrawCommandsStatesAddressNV", "", words<5>, drawUnseen},
      {"glCallCommandListNV", "", words<1>, drawUnseen},
      {"glPathCommandsNV", "", words<6>, drawUnseen},
      {"glPathStringNV", "", words<4>, drawUnseen},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
