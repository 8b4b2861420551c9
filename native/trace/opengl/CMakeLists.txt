# A unit of its own, which compiles beside the rest and shares no names with Vulkan's.
add_library(texscope_trace_opengl OBJECT bindings.cpp buffers.cpp call.cpp context.cpp draws.cpp
  driver.cpp framebuffers.cpp frames.cpp functions.cpp memory.cpp programs.cpp queue.cpp
  readbacks.cpp reflection.cpp semaphores.cpp shader_uses.cpp share_group.cpp stand_ins.cpp
  textures.cpp transfers.cpp view.cpp waits.cpp)
if(WIN32)
  target_sources(texscope_trace_opengl PRIVATE dx_interop.cpp wgl.cpp win32.cpp)
else()
  target_sources(texscope_trace_opengl PRIVATE egl.cpp egl_images.cpp egl_syncs.cpp glx.cpp linux.cpp)
endif()
set_target_properties(texscope_trace_opengl PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# Its many small functions are slow to compile, and need nothing of the generated events.
set_source_files_properties(stand_ins.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS $<$<NOT:$<CXX_COMPILER_ID:MSVC>>:-fno-sanitize=all>)
target_include_directories(texscope_trace_opengl PRIVATE ${generated})
target_compile_options(texscope_trace_opengl PRIVATE
  $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> $<$<CXX_COMPILER_ID:MSVC>:/bigobj>)
add_dependencies(texscope_trace_opengl texscope_trace_events)
target_link_libraries(texscope_trace PRIVATE texscope_trace_opengl)
