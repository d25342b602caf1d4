minty_sources(sources)
add_executable(minty_cli ${sources})
set_target_properties(minty_cli PROPERTIES OUTPUT_NAME minty)
target_link_libraries(minty_cli
  PRIVATE minty_problems CLI11::CLI11 nlohmann_json::nlohmann_json fmt::fmt ${CMAKE_DL_LIBS})
