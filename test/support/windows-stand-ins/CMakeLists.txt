if(MINGW)
  # One library, which the tests install under the name of each DLL that it stands in for.
  add_library(stand_in SHARED exports.def close_watch.cpp d3d11.cpp d3d11_context.cpp d3d12.cpp
    d3d12_agility.cpp d3d12_bindings.cpp d3d9.cpp dxgi.cpp
    kernel.cpp opengl.cpp vulkan_device.cpp vulkan_memory.cpp vulkan_queue.cpp)
  # Each of these sources spends most of its compile time in the same headers.
  set_target_properties(stand_in PROPERTIES PREFIX "" UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_options(stand_in PRIVATE -O0 -Wa,-mbig-obj)
  target_compile_definitions(stand_in PRIVATE CINTERFACE INITGUID VK_NO_PROTOTYPES)
  target_link_libraries(stand_in PRIVATE texscope_vulkan_headers)
  texscope_fixture(stand_in)
endif()
