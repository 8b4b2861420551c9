if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_library(memory_layer MODULE
    apple.cpp dispatch.cpp images.cpp layout.cpp memory.cpp queries.cpp semaphores.cpp)
  # Each of these sources spends most of its compile time in the same headers.
  set_target_properties(memory_layer PROPERTIES UNITY_BUILD ON)
  target_compile_options(memory_layer PRIVATE -O0)
  target_link_libraries(memory_layer PRIVATE texscope_vulkan_headers ${CMAKE_DL_LIBS})
  texscope_fixture(memory_layer)
  configure_file(memory_layer.json ${PROJECT_BINARY_DIR}/bin/memory_layer.json COPYONLY)

  add_executable(misuse misuse.cpp)
  target_compile_options(misuse PRIVATE -O0)
  target_link_libraries(misuse PRIVATE vulkan)
  texscope_fixture(misuse)
endif()
