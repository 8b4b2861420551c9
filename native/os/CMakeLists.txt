target_sources(texscope PRIVATE thread.cpp)
if(WIN32)
  target_sources(texscope PRIVATE win32_handle.cpp win32_library.cpp win32_named.cpp
    win32_shared_memory.cpp)
else()
  target_sources(texscope PRIVATE
    posix_handle.cpp posix_library.cpp posix_shared_memory.cpp posix_shrink_guard.cpp
    posix_take_handle.cpp)
endif()
