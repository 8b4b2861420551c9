file(GLOB sources CONFIGURE_DEPENDS *.cpp)
target_sources(texscope_trace PRIVATE ${sources})
add_dependencies(texscope_trace texscope_shaders)
target_include_directories(texscope_trace PRIVATE ${PROJECT_BINARY_DIR}/native/shaders)
