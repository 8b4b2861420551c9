// How a hook names the call that it stands in front of.
#pragma once

#include <algorithm>

#include "trace/runtime/call_site.h"

namespace texscope::trace::dxgi {

// A call of the program's. Finding its site costs more, and waits until there is something to say.
struct Call {
  uint32_t site() const { return caller ? frequentCallSite(name, caller) : callSite(name); }

  const char* name;
  const void* caller;
};

// A method's name, as a template's argument.
template <size_t Size>
struct Name {
  constexpr Name(const char (&given)[Size]) { std::copy_n(given, Size, text); }
  char text[Size];
};

}  // namespace texscope::trace::dxgi
