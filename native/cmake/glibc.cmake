# Links Linux libraries so that they load with glibc 2.28, which is what VS Code itself needs.
#
# A linker gives each symbol the newest version that it finds. So it is shown stubs in place of this
# machine's glibc, with only the versions that 2.28 had. native/glibc supplies the newer functions
# that the compiler and its C++ library call.

set(oldest_glibc 2.28)
set(glibc_folder ${PROJECT_BINARY_DIR}/glibc-${oldest_glibc})
set(glibc_libraries libc.so.6 libm.so.6 libpthread.so.0 libdl.so.2 librt.so.1)

# The library that held a symbol before glibc 2.32 to 2.34 moved it into libc. Before 2.30, the
# dynamic loader refuses a symbol that is not in the very library that the linker named.
function(glibc_former_home name result)
  if(name MATCHES "^dl")
    set(${result} libdl.so.2 PARENT_SCOPE)
  elseif(name MATCHES "^(_*pthread_|sem_|thrd_|mtx_|cnd_|tss_|call_once)")
    set(${result} libpthread.so.0 PARENT_SCOPE)
  elseif(name STREQUAL "__libc_start_main")
    # It only got a new version. Before 2.34, a program that is linked here runs no constructors.
    set(${result} libc.so.6 PARENT_SCOPE)
  elseif(name MATCHES "^(shm_|timer_|aio_|lio_|mq_)")
    set(${result} librt.so.1 PARENT_SCOPE)
  else()
    # It was in a library that has no stub here, such as libutil.
    set(${result} none PARENT_SCOPE)
  endif()
endfunction()

function(glibc_write_stubs)
  foreach(library IN LISTS glibc_libraries)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${library}
      OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    execute_process(COMMAND ${CMAKE_READELF} --dyn-syms --wide ${path}
      OUTPUT_VARIABLE table COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX MATCHALL "(FUNC|OBJECT) +[A-Z]+ +DEFAULT +[0-9]+ [A-Za-z0-9_]+@+GLIBC_[0-9.]+"
      symbols "${table}")
    foreach(symbol IN LISTS symbols)
      string(REGEX MATCH "^([A-Z]+) .* ([^ @]+)@+GLIBC_(.+)" _ "${symbol}")
      set(name ${CMAKE_MATCH_2})
      set(version ${CMAKE_MATCH_3})
      if(version VERSION_GREATER oldest_glibc)
        if(library STREQUAL "libc.so.6" AND version MATCHES "^2\\.3[24]$")
          set(moved_${name} TRUE)
        endif()
      elseif(NOT DEFINED version_${name} OR version VERSION_GREATER version_${name})
        list(APPEND names ${name})
        set(version_${name} ${version})
        set(type_${name} ${CMAKE_MATCH_1})
        set(home_${name} ${library})
      endif()
    endforeach()
  endforeach()

  list(REMOVE_DUPLICATES names)
  # Programs get it from libc_nonshared.a. The shared one is a relic, which libc 2.28 lacks.
  list(REMOVE_ITEM names pthread_atfork)
  foreach(name IN LISTS names)
    set(home ${home_${name}})
    if(moved_${name})
      glibc_former_home(${name} home)
    endif()
    string(APPEND code_${home} ".globl ${name}\n.type ${name}, STT_${type_${name}}\n"
      ".size ${name}, 4\n${name}: .long 0\n")
    string(APPEND names_${home}_${version_${name}} "  ${name};\n")
    list(APPEND versions_${home} ${version_${name}})
  endforeach()

  foreach(library IN LISTS glibc_libraries)
    set(script "")
    list(REMOVE_DUPLICATES versions_${library})
    foreach(version IN LISTS versions_${library})
      string(APPEND script "GLIBC_${version} {\n${names_${library}_${version}}};\n")
    endforeach()
    file(WRITE ${glibc_folder}/${library}.map "${script}")
    file(WRITE ${glibc_folder}/${library}.s "${code_${library}}")
    execute_process(COMMAND ${CMAKE_C_COMPILER} -shared -nostdlib ${library}.s -o ${library}
      -Wa,--noexecstack -Wl,-soname,${library},--version-script,${library}.map
      WORKING_DIRECTORY ${glibc_folder} COMMAND_ERROR_IS_FATAL ANY)
  endforeach()

  # What the compiler's own -lc and -lm find. The dynamic loader holds __tls_get_addr.
  execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libc.so
    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  file(READ ${path} real_script)
  string(REGEX MATCH "[^ ]*/ld-linux[^ ]*" loader "${real_script}")
  file(WRITE ${glibc_folder}/libc.so "GROUP(libtexscope_glibc.a libc.so.6 libc_nonshared.a "
    "AS_NEEDED(libpthread.so.0 libdl.so.2 librt.so.1 ${loader}))\n")
  file(WRITE ${glibc_folder}/libm.so "INPUT(AS_NEEDED(libm.so.6))\n")
endfunction()

function(texscope_link_oldest_glibc target)
  if(NOT TARGET texscope_glibc)
    return()
  endif()
  # Each call of these goes to native/glibc, which uses the real function where there is one.
  set(source ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../glibc/fallbacks.c)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(READ ${source} text)
  string(REGEX MATCHALL "\nFALLBACK\\([^,]+,[ \n]+[A-Za-z0-9_]+" wrapped "${text}")
  list(TRANSFORM wrapped REPLACE ".*[ \n]" "LINKER:--wrap=")
  target_link_options(${target} PRIVATE ${wrapped})
  target_link_directories(${target} PRIVATE ${glibc_folder})
  # A path to the stubs must not be written into the library.
  set_target_properties(${target} PROPERTIES SKIP_BUILD_RPATH ON)
  add_dependencies(${target} texscope_glibc)
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS
    ${glibc_folder}/libtexscope_glibc.a ${CMAKE_CURRENT_FUNCTION_LIST_FILE})
endfunction()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU"
   AND NOT TEXSCOPE_SANITIZE)
  include(CheckSymbolExists)
  check_symbol_exists(__GLIBC__ features.h TEXSCOPE_HAS_GLIBC)
  if(TEXSCOPE_HAS_GLIBC)
    if(${CMAKE_CURRENT_LIST_FILE} IS_NEWER_THAN ${glibc_folder}/libm.so)
      glibc_write_stubs()
    endif()
    add_library(texscope_glibc STATIC
      ${CMAKE_CURRENT_LIST_DIR}/../glibc/fallbacks.c ${CMAKE_CURRENT_LIST_DIR}/../glibc/c23_names.c)
    target_compile_options(texscope_glibc PRIVATE -ffunction-sections)
    set_target_properties(texscope_glibc PROPERTIES
      C_STANDARD 11 ARCHIVE_OUTPUT_DIRECTORY "${glibc_folder}$<0:>")
  endif()
endif()
