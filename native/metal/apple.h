// All that Texscope asks of Apple's frameworks.
#pragma once

#include <memory>

#include "backend/record.h"

namespace texscope::metal {

// One counted reference to a Metal object or an IOSurface.
using Reference = std::shared_ptr<void>;

// `object` must come from a driver in this process.
Reference retain(void* object);

// Throws unless a global IOSurface has this id.
Reference lookUpSurface(uint32_t id);

struct Surface {
  uint32_t id = 0, width = 0, height = 0;
  // A Core Video four-character code, or 0.
  uint32_t pixelFormat = 0;
  uint32_t bytesPerElement = 0;
  TEXSCOPE_FIELDS(id, width, height, pixelFormat, bytesPerElement)
};

Surface describeSurface(void* surface);

}  // namespace texscope::metal
