# The model's shaders, as SPIR-V for Vulkan and as text for OpenGL.
find_program(GLSLANG NAMES glslangValidator glslang HINTS $ENV{VULKAN_SDK}/bin
             NO_CMAKE_FIND_ROOT_PATH REQUIRED)

foreach(stage vert frag)
  set(source ${CMAKE_CURRENT_SOURCE_DIR}/model.${stage})
  add_custom_command(OUTPUT model_${stage}.h DEPENDS ${source}
    COMMAND ${GLSLANG} --quiet -V --vn model_${stage} -o model_${stage}.h ${source})
  file(READ ${source} text)
  file(CONFIGURE OUTPUT model_${stage}.glsl.h @ONLY
       CONTENT "constexpr const char* model_${stage}_glsl = R\"glsl(@text@)glsl\";\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
endforeach()

add_custom_target(texscope_shaders DEPENDS model_vert.h model_frag.h)
add_dependencies(texscope texscope_shaders)
target_include_directories(texscope PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
