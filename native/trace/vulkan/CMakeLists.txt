file(GLOB sources CONFIGURE_DEPENDS *.cpp)
target_sources(texscope_trace PRIVATE ${sources})
