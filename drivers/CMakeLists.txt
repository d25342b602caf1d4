# What the command shares with the Python module: the options, and the start of a process.
set(shared cli/flags.cpp cli/solver_flags.cpp jobs/traffic_flags.cpp jobs/traffic_input.cpp
  process/launch.cpp process/process.cpp)
add_library(minty_settings STATIC EXCLUDE_FROM_ALL ${shared})
set_target_properties(minty_settings PROPERTIES
  POSITION_INDEPENDENT_CODE ON UNITY_BUILD ${MINTY_UNITY})
target_include_directories(minty_settings PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(minty_settings PUBLIC minty::traffic fmt::fmt ${CMAKE_DL_LIBS})

if(NOT MINTY_BUILD_COMMAND)
  return()
endif()
add_executable(minty_cli)
minty_add_sources(minty_cli EXCEPT ${shared})
# It includes a library that is slow to compile, and seldom changes.
set_source_files_properties(cli/parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# The exports let the wrappers in process/messages/ take the MPI calls of shared libraries.
set_target_properties(minty_cli PROPERTIES OUTPUT_NAME minty ENABLE_EXPORTS ON)
target_link_libraries(minty_cli
  PRIVATE minty_settings minty_problems CLI11::CLI11 nlohmann_json::nlohmann_json Threads::Threads)
