target_sources(texscope_trace PRIVATE children.cpp enter.cpp functions.cpp handles.cpp
  hook.cpp image.cpp methods.cpp start.cpp)
