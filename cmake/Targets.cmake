# minty_add_sources(TARGET [FOLDER folder] [EXCEPT folders and files...])
#
# Gives the target every .cpp file below a folder, by default the calling one. Most of the time to
# compile or lint a file goes to system headers, so a unity build, which joins each folder's files,
# is several times faster. It needs private names to be unique within a folder.
function(minty_add_sources target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" FOLDER EXCEPT)
  cmake_path(APPEND CMAKE_CURRENT_SOURCE_DIR ${arg_FOLDER} *.cpp OUTPUT_VARIABLE pattern)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${pattern})
  foreach(path IN LISTS arg_EXCEPT)
    list(FILTER sources EXCLUDE REGEX "^${path}(/|$)")
  endforeach()
  list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MINTY_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# One number versions the binary interface, for the dynamic linker and for plug-ins.
set(header ${PROJECT_SOURCE_DIR}/lib/minty/plugin.hpp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
file(STRINGS ${header} definition REGEX "^#define MINTY_INTERFACE_VERSION ")
string(REGEX MATCH "[0-9]+" MINTY_INTERFACE_VERSION "${definition}")

include(CheckLinkerFlag)
check_linker_flag(CXX LINKER:-Bsymbolic-functions MINTY_HAS_SYMBOLIC_FUNCTIONS)

# Adds the shared library that users link as minty::NAME. A program cannot replace its functions, so
# they inline and call each other as in a static library. Calls of MPI can still be wrapped.
function(minty_add_library target name)
  add_library(${target} SHARED)
  add_library(minty::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${name} SOVERSION ${MINTY_INTERFACE_VERSION} VISIBILITY_INLINES_HIDDEN ON)
  target_compile_options(${target} PRIVATE
    $<$<CXX_COMPILER_ID:GNU,Clang>:-fno-semantic-interposition>
    $<$<CXX_COMPILER_ID:GNU,Clang>:-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=>)
  if(MINTY_HAS_SYMBOLIC_FUNCTIONS)
    target_link_options(${target} PRIVATE LINKER:-Bsymbolic-functions)
  endif()
endfunction()
