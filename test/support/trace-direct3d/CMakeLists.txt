if(NOT MINGW)
  return()
endif()

add_executable(trace_d3d11 share.cpp)
add_executable(trace_d3d11_turns turns.cpp)
foreach(program trace_d3d11 trace_d3d11_turns)
  # Wine's DbgHelp does not read DWARF 5.
  target_compile_options(${program} PRIVATE -gdwarf-4 -O0)
  target_link_libraries(${program} PRIVATE d3d11 dxgi)
endforeach()

foreach(version 9 12)
  add_executable(trace_d3d${version} share${version}.cpp)
  target_compile_options(trace_d3d${version} PRIVATE -gdwarf-4 -O0)
  target_compile_definitions(trace_d3d${version} PRIVATE WIDL_EXPLICIT_AGGREGATE_RETURNS=)
  target_link_libraries(trace_d3d${version} PRIVATE d3d${version} dxgi)
  texscope_fixture(trace_d3d${version})
endforeach()

foreach(program harmless timed)
  add_executable(trace_d3d11_${program} ${program}.cpp)
  target_compile_options(trace_d3d11_${program} PRIVATE -O1)
  target_link_libraries(trace_d3d11_${program} PRIVATE d3d11 dxgi)
endforeach()

set(delayed ${CMAKE_CURRENT_BINARY_DIR}/libd3d11_delayed.a)
add_custom_command(OUTPUT ${delayed} DEPENDS d3d11.def
  COMMAND ${CMAKE_DLLTOOL} -d ${CMAKE_CURRENT_SOURCE_DIR}/d3d11.def -y ${delayed})
add_executable(trace_d3d11_linking linking.c ${delayed})
target_link_libraries(trace_d3d11_linking PRIVATE ${delayed} dxguid)
add_library(trace_d3d11_plugin MODULE linking.c)
target_compile_definitions(trace_d3d11_plugin PRIVATE PLUGIN)
target_link_libraries(trace_d3d11_plugin PRIVATE d3d11 dxguid)
set_target_properties(trace_d3d11_plugin PROPERTIES PREFIX "")

add_library(trace_d3d11_layered MODULE layered.c)
set_target_properties(trace_d3d11_layered PROPERTIES PREFIX "" OUTPUT_NAME d3d11)
texscope_output(trace_d3d11_layered ${PROJECT_BINARY_DIR}/bin/layered)

foreach(program "" _turns _harmless _timed _linking _plugin)
  texscope_fixture(trace_d3d11${program})
endforeach()
