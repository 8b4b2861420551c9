# The examples need only Vulkan and texscope.h. They are built with the tests, which run them.
if(TEXSCOPE_TESTS AND CMAKE_SYSTEM_NAME STREQUAL "Linux")
  foreach(example producer consumer)
    add_executable(${example} ${example}.cpp)
    target_link_libraries(${example} PRIVATE vulkan Threads::Threads)
    texscope_fixture(${example})
  endforeach()
endif()
