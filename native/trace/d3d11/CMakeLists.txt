target_sources(texscope_trace_direct3d PRIVATE bindings.cpp context.cpp context_hooks.cpp device.cpp
  frames.cpp lifetime.cpp readbacks.cpp resource.cpp shaders.cpp views.cpp)
