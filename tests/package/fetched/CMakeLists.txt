cmake_minimum_required(VERSION 3.23)
project(fetched LANGUAGES CXX)

foreach(package CLI11 nlohmann_json GTest Python3 Python pybind11)
  set(CMAKE_DISABLE_FIND_PACKAGE_${package} ON)
endforeach()

function(read_settings result)
  get_directory_property(options COMPILE_OPTIONS)
  set(${result} "${options} ${CMAKE_BUILD_TYPE} ${CMAKE_CXX_FLAGS} ${CMAKE_CXX_STANDARD}
    ${CMAKE_EXPORT_COMPILE_COMMANDS} ${BUILD_SHARED_LIBS} $ENV{PKG_CONFIG_PATH}" PARENT_SCOPE)
endfunction()

read_settings(before)
include(FetchContent)
FetchContent_Declare(minty GIT_REPOSITORY ${URL} GIT_TAG main)
FetchContent_MakeAvailable(minty)
read_settings(after)
if(NOT before STREQUAL after)
  message(FATAL_ERROR "Minty changed the settings from '${before}' to '${after}'")
endif()

add_executable(cable ${minty_SOURCE_DIR}/problems/examples/distributed/cable.cpp)
target_link_libraries(cable PRIVATE minty::minty)
# An object file needs the traffic headers, but not the time to build their library.
add_library(own_costs OBJECT ${minty_SOURCE_DIR}/tests/package/headers/own_costs.cpp)
target_link_libraries(own_costs PRIVATE minty::traffic)
set_target_properties(own_costs PROPERTIES OPTIMIZE_DEPENDENCIES ON)
