add_library(texscope_volk STATIC ${PROJECT_BINARY_DIR}/portable-headers/volk.c)
target_link_libraries(texscope_volk PUBLIC texscope_vulkan_headers ${CMAKE_DL_LIBS})
set_target_properties(texscope_volk PROPERTIES COMPILE_WARNING_AS_ERROR OFF)

set(sources api.cpp backend.cpp buffer_texture.cpp context.cpp device.cpp image.cpp instance.cpp
  modifiers.cpp multisample.cpp physical.cpp pipeline.cpp renderer.cpp semaphore.cpp sharing.cpp sharing_host.cpp staging.cpp
  survey.cpp texture.cpp token.cpp)
if(WIN32)
  list(APPEND sources semaphore_win32.cpp sharing_nv.cpp sharing_win32.cpp)
else()
  list(APPEND sources semaphore_fd.cpp sharing_fd.cpp sharing_metal.cpp)
endif()
target_sources(texscope PRIVATE ${sources})
target_link_libraries(texscope PRIVATE texscope_volk)
texscope_compile_together("sharing_[a-z0-9]+")
