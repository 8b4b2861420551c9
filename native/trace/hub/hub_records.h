// The argument and the result of findSameObject, which each system implements.
#pragma once

#include "addon/convert.h"

namespace texscope::addon {

struct Candidates {
  uint64_t handle = 0;
  std::vector<uint64_t> among;
  TEXSCOPE_FIELDS(handle, among)
};

struct Match {
  std::optional<uint32_t> index;
  bool comparable = true;
  TEXSCOPE_FIELDS(index, comparable)
};

}  // namespace texscope::addon
