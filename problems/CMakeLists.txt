minty_add_library(minty_traffic traffic)
if(TARGET minty_hdf5)
  minty_add_sources(minty_traffic FOLDER traffic)
  target_link_libraries(minty_traffic PRIVATE minty_hdf5)
else()
  minty_add_sources(minty_traffic FOLDER traffic EXCEPT traffic/files/hdf5)
endif()
target_link_libraries(minty_traffic PUBLIC minty::minty PRIVATE fmt::fmt minty_suitesparse)
# The link gives the headers their installed names, <minty/traffic/NAME.hpp>, in a build tree too.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/include/minty)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/traffic ${PROJECT_BINARY_DIR}/include/minty/traffic
  SYMBOLIC)
target_include_directories(minty_traffic
  PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include> PRIVATE ${PROJECT_SOURCE_DIR})
if(NOT PROJECT_IS_TOP_LEVEL AND NOT MINTY_INSTALL)
  set_target_properties(minty_traffic PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

if(NOT MINTY_BUILD_COMMAND)
  return()
endif()

# The other models are part of the command.
add_library(minty_problems STATIC)
minty_add_sources(minty_problems EXCEPT ampl/asl examples traffic)
target_include_directories(minty_problems PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(minty_problems PUBLIC minty::traffic PRIVATE fmt::fmt ${CMAKE_DL_LIBS})

# The AMPL Solver Library's macros must not reach other files.
set_source_files_properties(ampl/nl_file.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(TARGET minty_asl)
  set(sources ampl/asl/description.cpp ampl/asl/flattener.cpp)
  target_sources(minty_problems PRIVATE ${sources})
  target_link_libraries(minty_problems PRIVATE minty_asl)
  set_source_files_properties(ampl/nl_file.cpp ${sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
    COMPILE_DEFINITIONS MINTY_HAS_ASL COMPILE_OPTIONS "-isystem;${ASL_INCLUDE_DIR}")
endif()
