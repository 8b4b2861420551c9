if(NOT WIN32)
  target_sources(texscope PRIVATE
    posix_handle.cpp posix_library.cpp posix_shared_memory.cpp posix_take_handle.cpp)
endif()
