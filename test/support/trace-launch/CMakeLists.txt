if(MINGW)
  add_executable(trace_entered entered.c)
  texscope_fixture(trace_entered)
endif()
