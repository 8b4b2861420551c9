// What one command does to one shared image or buffer, kept until its command buffer is submitted.
#pragma once

#include <variant>

#include "trace/events.h"

namespace texscope::trace {

using Step = std::variant<events::Barrier, events::Access, events::Rows>;

}  // namespace texscope::trace
