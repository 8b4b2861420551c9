# Settings and helpers for every native target.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# The host process has its own Vulkan symbols; ours must not meet them.
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

option(TEXSCOPE_WERROR "Treat warnings as errors" OFF)
set(CMAKE_COMPILE_WARNING_AS_ERROR ${TEXSCOPE_WERROR})
if(MSVC)
  add_compile_options(/W4 /EHsc /utf-8 /permissive-)
  add_compile_definitions(_CRT_SECURE_NO_WARNINGS)
else()
  # Vulkan structures are initialised by their sType alone.
  add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 reports overlaps in ordinary std::string operations (its bug 105651).
    add_compile_options(-Wno-restrict)
  endif()
  string(REPLACE "-O3" "-O2" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
endif()
if(WIN32)
  add_compile_definitions(NOMINMAX WIN32_LEAN_AND_MEAN)
endif()

set(TEXSCOPE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
if(TEXSCOPE_SANITIZE)
  add_compile_options(-fsanitize=${TEXSCOPE_SANITIZE} -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=${TEXSCOPE_SANITIZE})
endif()

include(${CMAKE_CURRENT_LIST_DIR}/target.cmake)
set(TEXSCOPE_OUTPUT "${PROJECT_SOURCE_DIR}/dist/native/${TEXSCOPE_TARGET}"
    CACHE PATH "Where the files that ship are written")

function(texscope_output target directory)
  # The empty expression stops multi-configuration generators from adding a subfolder.
  set_target_properties(${target} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${directory}$<0:>"
    LIBRARY_OUTPUT_DIRECTORY "${directory}$<0:>")
  if(MINGW)
    target_link_options(${target} PRIVATE -static)
  endif()
endfunction()

include(${CMAKE_CURRENT_LIST_DIR}/glibc.cmake)

# Lets a library load into programs that bring an older C or C++ library.
function(texscope_portable target)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT TEXSCOPE_SANITIZE)
    target_link_options(${target} PRIVATE -static-libstdc++ -static-libgcc
      LINKER:--exclude-libs,ALL LINKER:--gc-sections $<$<CONFIG:Release>:-s>)
    texscope_link_oldest_glibc(${target})
  endif()
endfunction()

# Marks a target as part of the package.
function(texscope_ship target)
  texscope_output(${target} "${TEXSCOPE_OUTPUT}")
  texscope_portable(${target})
endfunction()

# Compiles this folder's sources for the addon as one unit, since their headers are most of the
# work. Those that match `apart` stay out, as they use the same private names.
function(texscope_compile_together apart)
  file(GLOB sources *.cpp)
  list(FILTER sources EXCLUDE REGEX "/(${apart})\\.cpp$")
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME group)
  set_target_properties(texscope PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${sources} TARGET_DIRECTORY texscope PROPERTIES UNITY_GROUP ${group})
endfunction()

# Marks a target as one that only tests use. It lands in build/TARGET/bin.
function(texscope_fixture target)
  texscope_output(${target} "${PROJECT_BINARY_DIR}/bin")
endfunction()

include_directories(${PROJECT_SOURCE_DIR}/native ${PROJECT_SOURCE_DIR}/native/include)
find_package(Threads REQUIRED)

# Link texscope_vulkan_headers for <vulkan/...> and <volk.h>.
set(header_hints $ENV{VULKAN_SDK}/include $ENV{VULKAN_SDK}/Include /usr/include)
find_path(VULKAN_HEADERS vulkan/vulkan_core.h HINTS ${header_hints} NO_CMAKE_FIND_ROOT_PATH REQUIRED)
find_path(VOLK_HEADERS volk.c HINTS ${header_hints} PATH_SUFFIXES volk Volk
          NO_CMAKE_FIND_ROOT_PATH REQUIRED)
# Copied, because a cross compiler must not see the rest of the host's include folder.
set(portable_headers ${PROJECT_BINARY_DIR}/portable-headers)
file(COPY ${VULKAN_HEADERS}/vulkan ${VULKAN_HEADERS}/vk_video ${VOLK_HEADERS}/volk.h
     ${VOLK_HEADERS}/volk.c DESTINATION ${portable_headers} PATTERN "*.hpp" EXCLUDE)
if(CMAKE_CROSSCOMPILING AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  find_path(EGL_HEADERS EGL/egl.h HINTS ${header_hints} NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  file(COPY ${EGL_HEADERS}/EGL ${EGL_HEADERS}/KHR DESTINATION ${portable_headers})
  include_directories(SYSTEM ${portable_headers})
endif()
add_library(texscope_vulkan_headers INTERFACE)
target_include_directories(texscope_vulkan_headers SYSTEM INTERFACE ${portable_headers})
if(WIN32)
  target_compile_definitions(texscope_vulkan_headers INTERFACE VK_USE_PLATFORM_WIN32_KHR)
endif()
