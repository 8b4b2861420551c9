target_sources(texscope_trace_direct3d PRIVATE awaited_events.cpp fence.cpp objects.cpp sharing.cpp
  swap_chain.cpp)
