add_library(minty_problems STATIC)
minty_add_sources(minty_problems)
target_include_directories(minty_problems PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(minty_problems PUBLIC minty::minty PRIVATE fmt::fmt minty_amd)
