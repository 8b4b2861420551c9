if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  add_executable(header_user header_user.c)
  set_target_properties(header_user PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
  target_compile_options(header_user PRIVATE
    -pedantic -O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(header_user PRIVATE -fsanitize=address,undefined)
  target_link_libraries(header_user PRIVATE Threads::Threads)
  texscope_fixture(header_user)
endif()
