add_executable(texscope_launch launcher.cpp ../hooks/windows/enter.cpp)
set_target_properties(texscope_launch PROPERTIES UNITY_BUILD ON)
texscope_ship(texscope_launch)
configure_file(texscope_trace.cjs ${TEXSCOPE_OUTPUT}/texscope_trace.cjs COPYONLY)
