cmake_minimum_required(VERSION 3.22)
project(texscope C CXX)

include(native/cmake/common.cmake)

# Each folder of native/ adds its own sources and targets, for the systems that it supports.
add_subdirectory(native/addon)
file(GLOB parts CONFIGURE_DEPENDS native/*/CMakeLists.txt)
foreach(part IN LISTS parts)
  cmake_path(GET part PARENT_PATH folder)
  if(NOT folder MATCHES "/addon$")
    add_subdirectory(${folder})
  endif()
endforeach()

option(TEXSCOPE_TESTS "Build the programs and stand-ins that the tests use" OFF)
if(TEXSCOPE_TESTS)
  file(GLOB fixtures CONFIGURE_DEPENDS test/support/*/CMakeLists.txt)
  foreach(fixture IN LISTS fixtures)
    cmake_path(GET fixture PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endif()
