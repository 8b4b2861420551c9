# The program that "Run Fault Demo" traces. It ships with its source, and with its line table.
if(APPLE)
  return()
endif()

set(folder "${TEXSCOPE_OUTPUT}/fault-demo")
foreach(side producer consumer)
  add_executable(demo_${side} ${side}.cpp)
  target_link_libraries(demo_${side} PRIVATE texscope_volk)
  texscope_output(demo_${side} "${folder}")
  if(MSVC)
    target_compile_options(demo_${side} PRIVATE /Z7 /Od)
    target_link_options(demo_${side} PRIVATE /DEBUG /INCREMENTAL:NO)
  else()
    # A source file that is not where its program says is looked for beside the program.
    target_compile_options(demo_${side} PRIVATE -O0 -gdwarf-4 -g1 -fno-exceptions
      -fdebug-prefix-map=${PROJECT_SOURCE_DIR}=.)
  endif()
  # As portable as the rest of the package, but not stripped.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT TEXSCOPE_SANITIZE)
    target_link_options(demo_${side} PRIVATE -static-libstdc++ -static-libgcc LINKER:--discard-all)
  endif()
  if(TARGET texscope_glibc)
    texscope_link_oldest_glibc(demo_${side})
    # Otherwise it would get its own copy of stderr, in the size that the stub has.
    set_target_properties(demo_${side} PROPERTIES POSITION_INDEPENDENT_CODE OFF)
    target_compile_options(demo_${side} PRIVATE -fPIC)
  endif()
endforeach()

foreach(source producer.cpp consumer.cpp demo.h peer.h picture.h)
  configure_file(${source} "${folder}/${source}" COPYONLY)
endforeach()
