add_executable(minty_cli)
minty_add_sources(minty_cli)
# It includes a library that is slow to compile, and seldom changes.
set_source_files_properties(cli/parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# The exports let the wrappers in process/messages/ take the MPI calls of shared libraries.
set_target_properties(minty_cli PROPERTIES OUTPUT_NAME minty ENABLE_EXPORTS ON)
target_link_libraries(minty_cli
  PRIVATE minty_problems CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt Threads::Threads
  ${CMAKE_DL_LIBS})
