#include "trace/opengl/framebuffers.h"

#include "trace/opengl/context.h"
#include "trace/opengl/functions.h"

namespace texscope::trace::gl {
namespace {

void bindFramebuffer(Call& call) {
  const auto [target, framebuffer] = call.take<uint32_t, 2>();
  call.context()->framebuffers.noteBound(target, framebuffer);
}

template <Enum target>
void changeFramebufferAt(Call& call) {
  Framebuffers& framebuffers = call.context()->framebuffers;
  framebuffers.forget(framebuffers.bound(target));
}

void changeBoundFramebuffer(Call& call) {
  Framebuffers& framebuffers = call.context()->framebuffers;
  framebuffers.forget(framebuffers.bound(call.take<Enum>()));
}

void changeNamedFramebuffer(Call& call) { call.context()->framebuffers.forget(call.take<Name>()); }

void deleteFramebuffers(Call& call) {
  Framebuffers& framebuffers = call.context()->framebuffers;
  for (const Name name : call.takeArray<Name>()) framebuffers.forget(name);
  framebuffers.forgetBindings();
}

}  // namespace

Name Framebuffers::bound(Enum target) {
  const Features& has = driver_.features();
  if (!has.framebuffers) return 0;
  const bool reads = target == kReadFramebuffer && has.separateReadFramebuffer;
  std::optional<Name>& name = reads ? read_ : draw_;
  if (!name) name = driver_.integer(reads ? kReadFramebufferBinding : kDrawFramebufferBinding);
  return *name;
}

void Framebuffers::noteBound(Enum target, Name framebuffer) {
  if (target == kFramebuffer || target == kDrawFramebuffer) draw_ = framebuffer;
  if (target == kFramebuffer || target == kReadFramebuffer) read_ = framebuffer;
}

void Framebuffers::forgetAll() {
  forgetBindings();
  attachments_.clear();
}

const std::vector<Attachment>& Framebuffers::attachmentsOf(Name framebuffer) {
  const auto [known, isNew] = attachments_.try_emplace(framebuffer);
  if (isNew && framebuffer) known->second = describe(framebuffer);
  return known->second;
}

// Only a bound framebuffer tells its draw and read buffers.
std::vector<Attachment> Framebuffers::describe(Name framebuffer) {
  const Features& has = driver_.features();
  if (!has.framebuffers || !driver_.IsFramebuffer(framebuffer)) return {};
  forgetBindings();
  if (!has.separateReadFramebuffer) {
    return bound(kFramebuffer) == framebuffer ? describeBound() : std::vector<Attachment>();
  }
  const std::pair<Enum, Name> before[] = {{kDrawFramebuffer, bound(kDrawFramebuffer)},
                                          {kReadFramebuffer, bound(kReadFramebuffer)}};
  for (const auto& [target, name] : before) {
    if (name != framebuffer) driver_.BindFramebuffer(target, framebuffer);
  }
  std::vector<Attachment> attachments = describeBound();
  for (const auto& [target, name] : before) {
    if (name != framebuffer) driver_.BindFramebuffer(target, name);
  }
  return attachments;
}

std::vector<Attachment> Framebuffers::describeBound() {
  const Features& has = driver_.features();
  std::vector<Attachment> all;
  for (uint32_t i = 0; i < has.colorAttachments; ++i) {
    if (const auto colour = attachmentAt(kColorAttachment0 + i)) all.push_back(*colour);
  }
  const auto buffer = [&](Enum name) {
    return has.drawBuffers ? driver_.integer(name) : kColorAttachment0;
  };
  for (Attachment& colour : all) {
    colour.isReadBuffer = buffer(kReadBuffer) == colour.point;
    for (uint32_t i = 0; i < has.drawBufferCount && !colour.drawBuffer; ++i) {
      if (buffer(kDrawBuffer0 + i) == colour.point) colour.drawBuffer = i;
    }
  }
  for (const Enum point : {kDepthAttachment, kStencilAttachment}) {
    if (const auto attachment = attachmentAt(point)) all.push_back(*attachment);
  }
  return all;
}

std::optional<Attachment> Framebuffers::attachmentAt(Enum point) {
  const auto value = [&](Enum name) {
    return ask(driver_.GetFramebufferAttachmentParameteriv, kFramebuffer, point, name);
  };
  const Enum type = value(kAttachmentObjectType);
  if (type != kTexture && type != kRenderbuffer) return {};
  Attachment attachment{point, type == kTexture ? Kind::Texture : Kind::Renderbuffer,
                        value(kAttachmentObjectName)};
  if (type == kRenderbuffer) return attachment;
  const Features& has = driver_.features();
  attachment.level = value(kAttachmentLevel);
  if (has.geometryShaders && value(kAttachmentLayered)) return attachment;
  const int layer = has.layers ? static_cast<int>(value(kAttachmentLayer)) : 0;
  attachment.layers = {.z = faceOf(value(kAttachmentCubeFace)).value_or(layer), .depth = 1};
  return attachment;
}

Functions framebufferFunctions() {
  static constexpr Function kFunctions[] = {
      {"glBindFramebuffer", "EXT OES", words<2>, bindFramebuffer},
      {"glDeleteFramebuffers", "EXT OES", words<2>, deleteFramebuffers},

      {"glDrawBuffer", "", words<1>, changeFramebufferAt<kDrawFramebuffer>},
      {"glDrawBuffers", "ARB ATI EXT NV", words<2>, changeFramebufferAt<kDrawFramebuffer>},
      {"glReadBuffer", "NV", words<1>, changeFramebufferAt<kReadFramebuffer>},

      {"glFramebufferRenderbuffer", "EXT OES", words<4>, changeBoundFramebuffer},
      {"glFramebufferTexture", "ARB EXT OES", words<4>, changeBoundFramebuffer},
      {"glFramebufferTexture1D", "EXT", words<5>, changeBoundFramebuffer},
      {"glFramebufferTexture2D", "EXT OES", words<5>, changeBoundFramebuffer},
      {"glFramebufferTexture3D", "EXT OES", words<6>, changeBoundFramebuffer},
      {"glFramebufferTextureLayer", "ARB EXT", words<5>, changeBoundFramebuffer},
      {"glFramebufferTextureFaceARB", "", words<5>, changeBoundFramebuffer},
      {"glFramebufferTextureFaceEXT", "", words<5>, changeBoundFramebuffer},
      {"glFramebufferTexture2DMultisample", "EXT IMG", words<6>, changeBoundFramebuffer},
      {"glFramebufferTextureMultiviewOVR", "", words<6>, changeBoundFramebuffer},
      {"glFramebufferTextureMultisampleMultiviewOVR", "", words<7>, changeBoundFramebuffer},

      {"glNamedFramebufferDrawBuffer", "", words<2>, changeNamedFramebuffer},
      {"glNamedFramebufferDrawBuffers", "", words<3>, changeNamedFramebuffer},
      {"glNamedFramebufferReadBuffer", "", words<2>, changeNamedFramebuffer},
      {"glFramebufferDrawBufferEXT", "", words<2>, changeNamedFramebuffer},
      {"glFramebufferDrawBuffersEXT", "", words<3>, changeNamedFramebuffer},
      {"glFramebufferReadBufferEXT", "", words<2>, changeNamedFramebuffer},
      {"glNamedFramebufferRenderbuffer", "EXT", words<4>, changeNamedFramebuffer},
      {"glNamedFramebufferTexture", "EXT", words<4>, changeNamedFramebuffer},
      {"glNamedFramebufferTextureLayer", "EXT", words<5>, changeNamedFramebuffer},
      {"glNamedFramebufferTexture1DEXT", "", words<5>, changeNamedFramebuffer},
      {"glNamedFramebufferTexture2DEXT", "", words<5>, changeNamedFramebuffer},
      {"glNamedFramebufferTexture3DEXT", "", words<6>, changeNamedFramebuffer},
      {"glNamedFramebufferTextureFaceEXT", "", words<5>, changeNamedFramebuffer},
  };
  return kFunctions;
}

}  // namespace texscope::trace::gl
