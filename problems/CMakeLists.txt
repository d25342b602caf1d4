add_library(minty_problems STATIC)
minty_add_sources(minty_problems)
target_include_directories(minty_problems PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(minty_problems PUBLIC minty::minty PRIVATE fmt::fmt minty_amd)

# The AMPL Solver Library's macros must not reach other files.
set_source_files_properties(ampl/nl_file.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(TARGET minty_asl)
  target_link_libraries(minty_problems PRIVATE minty_asl)
  set_source_files_properties(ampl/nl_file.cpp PROPERTIES
    COMPILE_DEFINITIONS MINTY_HAS_ASL COMPILE_OPTIONS "-isystem;${ASL_INCLUDE_DIR}")
endif()
