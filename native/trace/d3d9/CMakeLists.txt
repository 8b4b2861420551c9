target_sources(texscope_trace_d3d9 PRIVATE device.cpp resource.cpp waits.cpp work.cpp)
