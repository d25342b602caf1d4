find_package(GTest REQUIRED)

minty_sources(sources)
add_executable(minty_tests ${sources})
target_link_libraries(minty_tests PRIVATE minty_problems GTest::gmock GTest::gtest fmt::fmt)
