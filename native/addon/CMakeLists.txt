add_library(texscope MODULE binding.cpp convert.cpp signature.cpp
  gpu_bindings.cpp handle_bindings.cpp mutex_bindings.cpp output_bindings.cpp publication_bindings.cpp)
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
  target_link_options(texscope PRIVATE
    LINKER:--version-script,${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
endif()
if(APPLE)
  # Node-API's functions come from the host. cmake-js says so for shared libraries, but not modules.
  target_link_options(texscope PRIVATE LINKER:-undefined,dynamic_lookup)
endif()

if(WIN32)
  target_sources(texscope PRIVATE direct3d_bindings.cpp win32_bindings.cpp win32_delay_load.cpp)
  find_file(NODE_API_DEF node_api.def HINTS ${CMAKE_JS_INC} PATH_SUFFIXES ../def
            NO_CMAKE_FIND_ROOT_PATH REQUIRED)
  if(MSVC)
    # cmake-js names this library in CMAKE_JS_LIB, and leaves making it to the project.
    execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND ${CMAKE_AR} /nologo /def:${NODE_API_DEF}
      /out:${CMAKE_JS_NODELIB_TARGET} /machine:${CMAKE_CXX_COMPILER_ARCHITECTURE_ID})
    target_link_options(texscope PRIVATE /DELAYLOAD:node.exe)
    target_link_libraries(texscope PRIVATE delayimp)
  else()
    set(node_imports ${CMAKE_CURRENT_BINARY_DIR}/libnode_delayed.a)
    if(NOT ${node_imports} IS_NEWER_THAN ${NODE_API_DEF} OR NOT EXISTS ${node_imports})
      execute_process(COMMAND_ERROR_IS_FATAL ANY WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
        COMMAND ${CMAKE_DLLTOOL} -d ${NODE_API_DEF} -D node.exe -y libnode_delayed.a)
    endif()
    # Collecting unused sections would drop parts of the delay-load tables.
    target_link_libraries(texscope PRIVATE ${node_imports} -Wl,--no-gc-sections)
  endif()
endif()
