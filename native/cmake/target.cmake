# Sets TEXSCOPE_TARGET to Node's name for what the compiler builds, as in linux-x64.

string(TOLOWER ${CMAKE_SYSTEM_NAME} platform)
string(REPLACE windows win32 platform ${platform})

# CMAKE_SYSTEM_PROCESSOR is the host's, even when Visual Studio or Xcode builds for another.
if(MSVC)
  set(processor ${CMAKE_CXX_COMPILER_ARCHITECTURE_ID})
elseif(CMAKE_OSX_ARCHITECTURES)
  set(processor ${CMAKE_OSX_ARCHITECTURES})
else()
  set(processor ${CMAKE_SYSTEM_PROCESSOR})
endif()
string(TOLOWER "${processor}" processor)

if(processor MATCHES "^(aarch64|arm64)$")
  set(TEXSCOPE_TARGET ${platform}-arm64)
elseif(processor MATCHES "^(x86_64|amd64|x64)$")
  set(TEXSCOPE_TARGET ${platform}-x64)
else()
  message(FATAL_ERROR "Texscope builds for x64 and arm64, but the compiler builds for ${processor}.")
endif()
