# Cross-builds with Zig's Clang. ZIG_COMMANDS is a folder that scripts/lib/zig.mjs has written, and
# its name is the target, as in darwin-arm64.
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ZIG_COMMANDS)
cmake_path(GET ZIG_COMMANDS FILENAME zig_target)
string(REGEX REPLACE ".*-" "" CMAKE_SYSTEM_PROCESSOR ${zig_target})
if(zig_target MATCHES "^darwin-")
  set(CMAKE_SYSTEM_NAME Darwin)
  # CMake insists on this tool, which only installing needs.
  set(CMAKE_INSTALL_NAME_TOOL false CACHE FILEPATH "")
else()
  set(CMAKE_SYSTEM_NAME Linux)
endif()

set(CMAKE_C_COMPILER ${ZIG_COMMANDS}/cc)
set(CMAKE_CXX_COMPILER ${ZIG_COMMANDS}/c++)
set(CMAKE_AR ${ZIG_COMMANDS}/ar CACHE FILEPATH "")
set(CMAKE_RANLIB ${ZIG_COMMANDS}/ranlib CACHE FILEPATH "")
set(CMAKE_USER_MAKE_RULES_OVERRIDE ${CMAKE_CURRENT_LIST_DIR}/zig-rules.cmake)

# Zig compiles its C++ library anew for each kind of link, so CMake's probes must not link.
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_C_COMPILER_ID_FLAGS_ALWAYS -c)
set(CMAKE_CXX_COMPILER_ID_FLAGS_ALWAYS -c)

# Zig adds debugging information unless it is told not to.
set(CMAKE_C_FLAGS_INIT -g0)
set(CMAKE_CXX_FLAGS_INIT -g0)
set(CMAKE_MODULE_LINKER_FLAGS_INIT -s)
