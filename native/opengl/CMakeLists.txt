# Apple's OpenGL has no memory objects.
if(NOT APPLE)
  target_sources(texscope PRIVATE backend.cpp context.cpp gl.cpp renderer.cpp texture.cpp)
endif()
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_sources(texscope PRIVATE egl_context.cpp egl_dma_buf.cpp)
endif()
