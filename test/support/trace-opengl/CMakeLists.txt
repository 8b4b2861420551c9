if(MINGW)
  add_executable(trace_gl_share share_win32.cpp)
  # Wine's DbgHelp does not read DWARF 5.
  target_compile_options(trace_gl_share PRIVATE -gdwarf-4 -O0)
  target_link_libraries(trace_gl_share PRIVATE d3d9 d3d11 dxgi opengl32)
  texscope_fixture(trace_gl_share)
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  return()
endif()

# Findings must point at these sources.
add_compile_options(-g -O0)
link_libraries(${CMAKE_DL_LIBS})

function(gl_program name)
  add_executable(trace_gl_${name})
  target_link_libraries(trace_gl_${name} PRIVATE ${ARGN})
  texscope_fixture(trace_gl_${name})
endfunction()

function(gl_library name)
  add_library(trace_gl_${name} MODULE)
  target_link_libraries(trace_gl_${name} PRIVATE ${ARGN})
  set_target_properties(trace_gl_${name} PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
  texscope_fixture(trace_gl_${name})
endfunction()

gl_program(exporter vulkan)
target_sources(trace_gl_exporter PRIVATE exporter.cpp)

# One importer, in each way in which a program can reach OpenGL.
gl_program(loader)
target_sources(trace_gl_loader PRIVATE importer.cpp)
target_compile_definitions(trace_gl_loader PRIVATE THROUGH_A_LOADER)
add_library(trace_gl_linked OBJECT importer.cpp)
gl_program(libOpenGL trace_gl_linked OpenGL EGL -Wl,-z,lazy)
gl_program(libGL trace_gl_linked GL EGL -Wl,-z,now,-z,relro)
gl_program(libGLESv2 trace_gl_linked GLESv2 EGL)
gl_library(importer trace_gl_linked OpenGL EGL -Wl,-z,lazy)
gl_program(plugin)
target_sources(trace_gl_plugin PRIVATE plugin_host.c)

gl_library(stand_in OpenGL EGL)
target_sources(trace_gl_stand_in PRIVATE stand_in.c)

gl_program(probe_without)
gl_program(probe_with OpenGL EGL -no-pie)
target_sources(trace_gl_probe_without PRIVATE probe.c)
target_sources(trace_gl_probe_with PRIVATE probe.c)
target_compile_definitions(trace_gl_probe_with PRIVATE WITH_OPENGL)
set_target_properties(trace_gl_probe_with PROPERTIES POSITION_INDEPENDENT_CODE OFF)
target_compile_options(trace_gl_probe_with PRIVATE -fno-pie)
