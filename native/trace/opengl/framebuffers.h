// What is attached to a context's framebuffers. The driver is asked once after each change.
#pragma once

#include <unordered_map>
#include <vector>

#include "trace/opengl/driver.h"
#include "trace/opengl/share_group.h"

namespace texscope::trace::gl {

struct Attachment {
  // Its place, such as GL_DEPTH_ATTACHMENT.
  Enum point;
  Kind kind;
  Name name;
  uint32_t level = 0;
  // One layer, or all of them.
  Texels layers;
  // The draw buffer that leads to a colour attachment.
  std::optional<uint32_t> drawBuffer;
  // It is the colour attachment that reads come from.
  bool isReadBuffer = false;
};

class Framebuffers {
 public:
  explicit Framebuffers(Driver& driver) : driver_(driver) {}

  // `target` is GL_READ_FRAMEBUFFER, or either of the others for the one that is drawn to.
  Name bound(Enum target);
  // Valid until the next call.
  const std::vector<Attachment>& attachmentsOf(Name framebuffer);

  void noteBound(Enum target, Name framebuffer);
  void forget(Name framebuffer) { attachments_.erase(framebuffer); }
  void forgetBindings() { draw_ = read_ = std::nullopt; }
  void forgetAll();

 private:
  std::vector<Attachment> describe(Name framebuffer);
  std::vector<Attachment> describeBound();
  std::optional<Attachment> attachmentAt(Enum point);

  Driver& driver_;
  std::optional<Name> draw_, read_;
  std::unordered_map<Name, std::vector<Attachment>> attachments_;
};

}  // namespace texscope::trace::gl
