// What the Linux files of this folder share.
#pragma once

#include "trace/opengl/functions.h"

namespace texscope::trace::gl {

Functions eglFunctions();
Functions eglImageFunctions();
Functions eglSyncFunctions();
Functions glxFunctions();

// Finds functions with the `getter` of the library that `call` has gone to.
std::function<Finder()> finderBeside(const Call& call, const char* getter);

// The value of `name` in one of EGL's lists of attributes.
template <class Attribute>
std::optional<uint32_t> attributeOf(const Attribute* list, int name) {
  constexpr int kEndOfList = 0x3038;
  for (; list && *list != kEndOfList; list += 2) {
    if (*list == name) return static_cast<uint32_t>(list[1]);
  }
  return {};
}

// The device of EGL's own objects, which belong to no context. Needs the Lock.
uint32_t eglDevice();
// A display takes its images and its syncs with it.
void forgetEglImages(const void* display);
void forgetEglSyncs(const void* display);

}  // namespace texscope::trace::gl
