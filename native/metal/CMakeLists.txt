# Apple's frameworks load at run time, so this compiles without their headers, on Linux too.
if(NOT WIN32)
  target_sources(texscope PRIVATE apple.cpp bindings.cpp exports.cpp)
endif()
