set(loops sample.cpp statistics.cpp)
target_sources(texscope PRIVATE bindings.cpp buffers.cpp layout.cpp ${loops})
if(NOT MSVC AND NOT TEXSCOPE_SANITIZE)
  # GCC vectorises loops of unknown length only at this level.
  set_source_files_properties(${loops} TARGET_DIRECTORY texscope PROPERTIES COMPILE_OPTIONS -O3)
endif()
