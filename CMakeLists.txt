cmake_minimum_required(VERSION 3.23)
project(minty VERSION 0.1.0 DESCRIPTION "Large sparse variational inequalities" LANGUAGES CXX)

option(MINTY_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(MINTY_UNITY "Compile each folder as one file" ON)
option(MINTY_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_compile_options(-Wall -Wextra $<$<BOOL:${MINTY_WERROR}>:-Werror>)

include(cmake/Dependencies.cmake)

# Gives the target every .cpp file below the calling folder. Most of the time to compile or lint a
# file goes to system headers, so a unity build, which joins each folder's files, is several times
# faster. It needs private names to be unique within a folder.
function(minty_add_sources target)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*.cpp)
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MINTY_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

add_subdirectory(lib)
add_subdirectory(problems)
add_subdirectory(drivers)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(benchmarks)
endif()
if(MINTY_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
