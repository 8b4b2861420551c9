target_sources(texscope PRIVATE front_end.cpp)
