target_sources(texscope_trace PRIVATE children.cpp enter.cpp functions.cpp hook.cpp image.cpp
  methods.cpp start.cpp)
