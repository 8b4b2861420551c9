find_program(GLSLANG NAMES glslangValidator glslang HINTS $ENV{VULKAN_SDK}/bin
             NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# Each shader is one variant of shaders.glsl, as STAGE:NAME.
foreach(variant comp:sampled comp:sampled_array comp:load comp:store comp:store_array comp:measure
                comp:uniform comp:storage comp:texel vert:vertex frag:fragment)
  string(REPLACE ":" ";" variant ${variant})
  list(POP_FRONT variant stage name)
  string(TOUPPER ${name} switch)
  add_custom_command(OUTPUT ${name}_shader.h DEPENDS shaders.glsl
    COMMAND ${GLSLANG} --quiet -V -S ${stage} -D${switch} --vn ${name}_shader -o ${name}_shader.h
            ${CMAKE_CURRENT_SOURCE_DIR}/shaders.glsl)
  list(APPEND shaders ${name}_shader.h)
  string(APPEND includes "#include \"${name}_shader.h\"\n")
endforeach()
file(CONFIGURE OUTPUT shaders.h CONTENT "#pragma once\n#include <cstdint>\n${includes}")
add_custom_target(trace_pair_shaders DEPENDS ${shaders})

add_executable(trace_pairs main.cpp buffers.cpp descriptions.cpp descriptors.cpp frames.cpp
  lifetimes.cpp passes.cpp semaphores.cpp turns.cpp)
# Findings must point at these sources.
target_compile_options(trace_pairs PRIVATE -g1 -O0)
set_target_properties(trace_pairs PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
add_executable(trace_draws draws.cpp)

foreach(program trace_pairs trace_draws)
  add_dependencies(${program} trace_pair_shaders)
  target_include_directories(${program} PRIVATE .. ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${program} PRIVATE vulkan)
  texscope_fixture(${program})
endforeach()

# Has the name of CUDA's library, and consumes an fd as its import does.
add_library(trace_cuda MODULE cuda.c)
set_target_properties(trace_cuda PROPERTIES OUTPUT_NAME cuda_stand_in C_VISIBILITY_PRESET default)
target_compile_options(trace_cuda PRIVATE -g1 -O0)
target_link_libraries(trace_pairs PRIVATE ${CMAKE_DL_LIBS})
texscope_fixture(trace_cuda)
