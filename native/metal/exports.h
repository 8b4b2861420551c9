// A Metal handle is a pointer, and following a wrong one crashes. So a number from outside is only
// ever compared with the objects that this process has exported and still holds.
#pragma once

#include "backend/image.h"
#include "metal/apple.h"

namespace texscope::metal {

// Retains `object`, and keeps it on record for as long as the result lives.
Reference recordExport(void* object, const ImageSpec& spec, const std::string& deviceUuid);

// Throws unless `handle` is on record, from that device, for an image like `spec`.
Reference findExport(uint64_t handle, const ImageSpec& spec, const std::string& deviceUuid);

}  // namespace texscope::metal
