target_sources(texscope_trace_d3d12 PRIVATE command_list.cpp descriptors.cpp device.cpp handles.cpp
  list_hooks.cpp queue.cpp resource.cpp root_signature.cpp)
if(MINGW)
  # Without it, GCC calls the methods that return a structure by the wrong convention.
  target_compile_definitions(texscope_trace_d3d12 PRIVATE WIDL_EXPLICIT_AGGREGATE_RETURNS=)
endif()
