find_program(GLSLANG NAMES glslangValidator glslang HINTS $ENV{VULKAN_SDK}/bin
             NO_CMAKE_FIND_ROOT_PATH REQUIRED)

# The model's shaders, as SPIR-V for Vulkan and as text for OpenGL.
foreach(stage vert frag)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/model.${stage})
  add_custom_command(OUTPUT model_${stage}.h DEPENDS ${source}
    COMMAND ${GLSLANG} --quiet -V --vn model_${stage} -o model_${stage}.h ${source})
  file(READ ${source} text)
  file(CONFIGURE OUTPUT model_${stage}.glsl.h @ONLY
       CONTENT "constexpr const char* model_${stage}_glsl = R\"glsl(@text@)glsl\";\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
endforeach()

set(source ${CMAKE_CURRENT_SOURCE_DIR}/frame.comp)
add_custom_command(OUTPUT frame_comp.h DEPENDS ${source}
  COMMAND ${GLSLANG} --quiet -V --vn frame_comp -o frame_comp.h ${source})

set(headers model_vert.h model_frag.h frame_comp.h)
macro(samples_shader name stage)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/samples.glsl)
  add_custom_command(OUTPUT ${name}.h DEPENDS ${source}
    COMMAND ${GLSLANG} --quiet -V -S ${stage} ${ARGN} --vn ${name} -o ${name}.h ${source})
  list(APPEND headers ${name}.h)
endmacro()
samples_shader(samples_read_bits comp -DREAD)
samples_shader(samples_read_depth comp -DREAD -DDEPTH)
samples_shader(samples_vertex vert)
samples_shader(samples_write_bits frag -DWRITE)
samples_shader(samples_write_depth frag -DWRITE -DDEPTH)

add_custom_target(texscope_shaders DEPENDS ${headers})
add_dependencies(texscope texscope_shaders)
target_include_directories(texscope PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
