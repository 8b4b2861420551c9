if(APPLE)
  return()
endif()

# One library is both the Vulkan layer and, on Linux, the preloaded one, so they share their state.
add_library(texscope_trace MODULE runtime/call_site.cpp runtime/header_hook.cpp runtime/message.cpp
  runtime/stream.cpp runtime/watched_handles.cpp capture/frame_file.cpp capture/pace.cpp)
add_subdirectory(vulkan)
set_target_properties(texscope_trace PROPERTIES PREFIX "")
target_link_libraries(texscope_trace PRIVATE texscope_vulkan_headers Threads::Threads ${CMAKE_DL_LIBS})
target_compile_definitions(texscope_trace PRIVATE VK_NO_PROTOTYPES)
# As one unit it compiles several times faster, and calls between its files are inlined.
set_target_properties(texscope_trace PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
texscope_ship(texscope_trace)
# GCC reports the copying of an empty std::optional (its bug 80635), and events have many.
target_compile_options(texscope_trace PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

# The events' structures and the ring's layout come from the TypeScript schema.
find_program(NODE node NO_CMAKE_FIND_ROOT_PATH REQUIRED)
file(GLOB schema CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/extension/core/trace/events/*.ts)
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated}/trace)
add_custom_command(OUTPUT ${generated}/trace/events.h
  DEPENDS ${schema} ${PROJECT_SOURCE_DIR}/extension/core/trace/limits.ts
    ${PROJECT_SOURCE_DIR}/extension/core/formats/vulkan.ts
    ${PROJECT_SOURCE_DIR}/extension/core/formats/direct3d.ts
    ${PROJECT_SOURCE_DIR}/extension/core/formats/opengl.ts
    ${PROJECT_SOURCE_DIR}/extension/core/formats/gl-transfer.ts
  COMMAND ${NODE} ${PROJECT_SOURCE_DIR}/scripts/event-writers.mjs ${generated}/trace/events.h)
add_custom_target(texscope_trace_events DEPENDS ${generated}/trace/events.h)
add_dependencies(texscope_trace texscope_trace_events)
target_include_directories(texscope_trace PRIVATE ${generated})

if(WIN32)
  target_sources(texscope_trace PRIVATE runtime/system_win32.cpp)
  target_sources(texscope PRIVATE hub/hub_win32.cpp)
  target_link_libraries(texscope PRIVATE dbghelp)
  add_subdirectory(hooks/windows)
  add_subdirectory(launcher)
  # Units of their own, which compile beside the rest and share no names with Vulkan's.
  foreach(unit texscope_trace_direct3d texscope_trace_d3d12 texscope_trace_d3d9)
    add_library(${unit} OBJECT ${generated}/trace/events.h)
    set_target_properties(${unit} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
    target_include_directories(${unit} PRIVATE ${generated})
    target_compile_options(${unit} PRIVATE
      $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized> $<$<CXX_COMPILER_ID:MSVC>:/bigobj>)
    target_link_libraries(texscope_trace PRIVATE ${unit})
  endforeach()
  add_subdirectory(dxgi)
  add_subdirectory(d3d11)
  add_subdirectory(d3d12)
  add_subdirectory(d3d9)
  set(library ".\\\\texscope_trace.dll")
else()
  target_sources(texscope_trace PRIVATE runtime/system_linux.cpp hooks/elf_module.cpp
    hooks/preload.cpp)
  target_sources(texscope PRIVATE hub/hub_linux.cpp)
  # The C++ library's templates would otherwise replace the program's own.
  target_link_options(texscope_trace PRIVATE LINKER:-z,nodelete
    LINKER:--version-script,${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  # Its dlsym must end in a jump, in every kind of build.
  set_source_files_properties(hooks/preload.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
    COMPILE_OPTIONS "-O2;-foptimize-sibling-calls;-fno-sanitize=all")
  set(library "./texscope_trace.so")
endif()
add_subdirectory(opengl)
configure_file(vulkan/layer.json.in ${TEXSCOPE_OUTPUT}/texscope_trace.json @ONLY)
