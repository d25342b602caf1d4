minty_sources(sources)
add_library(minty_problems STATIC ${sources})
target_include_directories(minty_problems PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(minty_problems PUBLIC minty::minty PRIVATE fmt::fmt minty_amd)
