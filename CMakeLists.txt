cmake_minimum_required(VERSION 3.23)
project(minty VERSION 0.1.0 DESCRIPTION "Large sparse variational inequalities" LANGUAGES CXX)

option(MINTY_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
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

# Every .cpp file below the calling folder.
function(minty_sources variable)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*.cpp)
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

add_subdirectory(lib)
add_subdirectory(problems)
add_subdirectory(drivers)
if(MINTY_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
