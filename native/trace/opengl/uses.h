// Notes what one call does to whichever of its buffers, attachments and units are shared.
#pragma once

#include "trace/opengl/context.h"

namespace texscope::trace::gl {

// The buffer that is bound to `target`. It is 0, with no query, where no buffer is shared.
Name boundBuffer(const Call& call, Enum target);
// For a buffer of which the call may touch any byte from `offset` on.
void useBufferFrom(const Call& call, Name buffer, Mode mode, uint64_t offset = 0);

// The textures, images and buffers of the current programs, or of the fixed function.
void useShaderResources(const Call& call, Pipeline pipeline);

// `buffers` is a mask of GL_COLOR_BUFFER_BIT and its like.
void readFramebuffer(const Call& call, Name framebuffer, Enum buffers, const Texels& texels);

// Which of a framebuffer's buffers hold pixels of `format`, as glReadPixels takes it.
Enum buffersOfFormat(Enum format);

// Four arguments: x, y, width and height.
inline Texels takeRectangle(Call& call) {
  const auto [x, y, width, height] = call.take<int, 4>();
  return {.x = x, .y = y, .width = width, .height = height};
}

}  // namespace texscope::trace::gl
