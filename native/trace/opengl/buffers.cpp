// Buffers in imported memory, and the calls that name a buffer.
#include "trace/opengl/functions.h"
#include "trace/opengl/imports.h"
#include "trace/opengl/uses.h"

namespace texscope::trace::gl {
namespace {

// Each target, and the query for what is bound to it.
constexpr std::pair<Enum, Enum> kBufferBindings[] = {{0x8892, 0x8894},
                                                     {kElementArrayBuffer, 0x8895},
                                                     {kPixelPackBuffer, 0x88ed},
                                                     {kPixelUnpackBuffer, 0x88ef},
                                                     {0x8a11, 0x8a28},
                                                     {0x90d2, 0x90d3},
                                                     {0x92c0, 0x92c1},
                                                     {0x8c8e, 0x8c8f},
                                                     {kDrawIndirectBuffer, 0x8f43},
                                                     {kDispatchIndirectBuffer, 0x90ef},
                                                     {kQueryBuffer, 0x9193},
                                                     {0x8f36, 0x8f36},
                                                     {0x8f37, 0x8f37},
                                                     {kTextureBuffer, 0x8c2a},
                                                     {0x80ee, 0x80ef}};

Name askBoundBuffer(Driver& driver, Enum target) {
  const bool forPixels = target == kPixelPackBuffer || target == kPixelUnpackBuffer;
  if (forPixels && !driver.features().pixelBuffers) return 0;
  for (const auto& [known, binding] : kBufferBindings) {
    if (known == target) return driver.integer(binding);
  }
  return 0;
}

// `named` is for the calls that take a buffer in place of a target.
Name takeBuffer(Call& call, bool named) {
  const auto first = call.take<uint32_t>();
  return named ? first : boundBuffer(call, first);
}

void useBytes(const Call& call, Name buffer, Mode mode, uint64_t offset, uint64_t size) {
  Context& context = *call.context();
  if (const std::optional<View> view = context.group->viewOf(Kind::Buffer, buffer)) {
    context.use(call, view->useBytes(mode, offset, size));
  }
}

template <bool named>
void placeBuffer(Call& call) {
  const auto object = call.take<uint32_t>();
  const auto size = call.take<uint64_t>();
  const Name memory = call.take<Name>();
  const auto offset = call.take<uint64_t>();
  const Name buffer = named ? object : askBoundBuffer(call.context()->driver, object);
  if (!buffer) return;
  const uint32_t site = callSite("glBufferStorageMemEXT");
  ShareGroup& group = *call.context()->group;
  const Lock lock;
  if (const auto owner = place(group, events::Buffer{.site = site, .size = size}, memory, offset)) {
    group.attach(Kind::Buffer, buffer, {owner, View(owner->id, {.bytes = size})});
  }
}

// `Skipped` arguments lie between the buffer and the offset.
template <bool named, size_t Skipped>
void writeBytes(Call& call) {
  const Name buffer = takeBuffer(call, named);
  call.skip(Skipped);
  const auto [offset, size] = call.take<uint64_t, 2>();
  useBytes(call, buffer, Mode::Write, offset, size);
}

template <bool named>
void clearAllBytes(Call& call) {
  useBytes(call, takeBuffer(call, named), Mode::Write, 0, UINT64_MAX);
}

template <bool named>
void copyBytes(Call& call) {
  const Name source = takeBuffer(call, named), target = takeBuffer(call, named);
  const auto [from, to, size] = call.take<uint64_t, 3>();
  useBytes(call, source, Mode::Read, from, size);
  useBytes(call, target, Mode::Write, to, size);
}

template <bool named>
void readBytes(Call& call) {
  const Name buffer = takeBuffer(call, named);
  const auto [offset, size] = call.take<uint64_t, 2>();
  useBytes(call, buffer, Mode::Read, offset, size);
  finishContext(call);
}

// A map waits for the work on its buffer, which is taken to be all the work so far.
template <bool named, bool ranged>
void mapBuffer(Call& call) {
  const Name buffer = takeBuffer(call, named);
  call.skip(ranged ? 2 : 0);
  const Enum access = call.take<Enum>();
  if (!call.proceed<void*>()) return;
  call.context()->group->declareUnseen(Kind::Buffer, buffer,
                                       "reads and writes through its mapping");
  constexpr Enum kNeedsNoWait = kMapInvalidateRange | kMapInvalidateBuffer | kMapUnsynchronized;
  if (!ranged || !(access & kNeedsNoWait)) finishContext(call);
}

template <bool named>
void makeResident(Call& call) {
  call.context()->group->declareUnseen(Kind::Buffer, takeBuffer(call, named),
                                       "uses through its GPU address");
}

void deleteBuffers(Call& call) {
  const std::span<const Name> names = call.takeArray<Name>();
  const Lock lock;
  for (const Name name : names) call.context()->group->detach(Kind::Buffer, name);
}

}  // namespace

Name boundBuffer(const Call& call, Enum target) {
  Context& context = *call.context();
  return context.group->sharesBuffers ? askBoundBuffer(context.driver, target) : 0;
}

Functions bufferFunctions() {
  static constexpr Function kFunctions[] = {
      {"glBufferStorageMemEXT", "", words<4>, placeBuffer<false>},
      {"glNamedBufferStorageMemEXT", "", words<4>, placeBuffer<true>},
      {"glDeleteBuffers", "ARB", words<2>, deleteBuffers},

      {"glBufferSubData", "ARB", words<4>, writeBytes<false, 0>},
      {"glNamedBufferSubData", "EXT", words<4>, writeBytes<true, 0>},
      {"glClearBufferSubData", "", words<7>, writeBytes<false, 1>},
      {"glClearNamedBufferSubData", "EXT", words<7>, writeBytes<true, 1>},
      {"glClearBufferData", "", words<5>, clearAllBytes<false>},
      {"glClearNamedBufferData", "EXT", words<5>, clearAllBytes<true>},
      {"glCopyBufferSubData", "NV", words<5>, copyBytes<false>},
      {"glCopyNamedBufferSubData", "", words<5>, copyBytes<true>},
      {"glNamedCopyBufferSubDataEXT", "", words<5>, copyBytes<true>},

      {"glGetBufferSubData", "ARB", words<4>, readBytes<false>},
      {"glGetNamedBufferSubData", "EXT", words<4>, readBytes<true>},
      {"glMapBuffer", "ARB OES", words<2>, mapBuffer<false, false>},
      {"glMapNamedBuffer", "EXT", words<2>, mapBuffer<true, false>},
      {"glMapBufferRange", "EXT", words<4>, mapBuffer<false, true>},
      {"glMapNamedBufferRange", "EXT", words<4>, mapBuffer<true, true>},
      {"glMakeBufferResidentNV", "", words<2>, makeResident<false>},
      {"glMakeNamedBufferResidentNV", "", words<2>, makeResident<true>},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
