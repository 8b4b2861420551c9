if(MINGW)
  add_executable(trace_share share_win32.cpp)
  # Wine's DbgHelp does not read DWARF 5.
  target_compile_options(trace_share PRIVATE -gdwarf-4 -O0)
  target_link_libraries(trace_share PRIVATE texscope_volk)
  texscope_fixture(trace_share)
endif()
if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  return()
endif()

foreach(program hand_offs share submits)
  add_executable(trace_${program} ${program}.cpp)
  # Findings must point at these sources, and a debugger must find their variables.
  target_compile_options(trace_${program} PRIVATE -g -O0)
  target_link_libraries(trace_${program} PRIVATE vulkan Threads::Threads ${CMAKE_DL_LIBS})
  texscope_fixture(trace_${program})
endforeach()

add_subdirectory(pairs)

add_library(trace_one_inode MODULE one_inode.c)
target_link_libraries(trace_one_inode PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(trace_one_inode PROPERTIES PREFIX "" C_VISIBILITY_PRESET default)
texscope_fixture(trace_one_inode)
