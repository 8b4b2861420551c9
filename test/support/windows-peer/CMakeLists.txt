if(MINGW)
  # In C99, which also shows that texscope.h needs no more than that on Windows.
  add_executable(peer peer.c)
  set_target_properties(peer PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
  target_compile_options(peer PRIVATE -O0)
  target_link_libraries(peer PRIVATE d3d11)
  texscope_fixture(peer)

  add_executable(heap_peer heap_peer.c)
  target_link_libraries(heap_peer PRIVATE d3d12)
  texscope_fixture(heap_peer)
endif()
