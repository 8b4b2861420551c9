# Zig writes no Mach-O bundles. Node loads a dynamic library just as well.
if(APPLE)
  set(CMAKE_SHARED_MODULE_CREATE_C_FLAGS -shared)
  set(CMAKE_SHARED_MODULE_CREATE_CXX_FLAGS -shared)
endif()
