if(WIN32)
  target_sources(texscope PRIVATE com.cpp d3d11_context.cpp d3d11_device.cpp d3d11_samples.cpp
    d3d11_texture.cpp d3d12_device.cpp d3d12_texture.cpp d3d9.cpp dxgi.cpp renderer.cpp)
  # Without it, GCC and Direct3D 12 disagree on how a method returns a struct.
  target_compile_definitions(texscope PRIVATE WIDL_EXPLICIT_AGGREGATE_RETURNS=)
endif()
texscope_compile_together("d3d12_device|d3d9")
