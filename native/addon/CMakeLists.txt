add_library(texscope MODULE ${CMAKE_JS_SRC} binding.cpp convert.cpp
  gpu_bindings.cpp handle_bindings.cpp mutex_bindings.cpp publication_bindings.cpp)
set_target_properties(texscope PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(texscope SYSTEM PRIVATE ${CMAKE_JS_INC})
target_compile_definitions(texscope PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_ADDON_API_DISABLE_DEPRECATED
  # Electron refuses ArrayBuffers over native memory.
  NODE_API_NO_EXTERNAL_BUFFERS_ALLOWED)
target_link_libraries(texscope PRIVATE Threads::Threads ${CMAKE_DL_LIBS} ${CMAKE_JS_LIB})
texscope_ship(texscope)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  # Its threads outlive the Node worker that loaded it.
  target_link_options(texscope PRIVATE LINKER:-z,nodelete)
endif()
