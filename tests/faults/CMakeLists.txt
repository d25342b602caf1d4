# A user's program that fails on request. It may abort, so a script runs it.
add_executable(minty_faults)
minty_add_sources(minty_faults)
target_include_directories(minty_faults PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(minty_faults PRIVATE minty::minty Threads::Threads)
target_compile_options(minty_faults PRIVATE -O0)

add_test(NAME faults
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/faults_test.py --verbose)
# A failed call of PETSc leaks what it had allocated.
set_tests_properties(faults PROPERTIES PROCESSORS 3 TIMEOUT ${minty_test_seconds}
  ENVIRONMENT "${minty_script_environment};MINTY_FAULTS=$<TARGET_FILE:minty_faults>"
  ENVIRONMENT_MODIFICATION "ASAN_OPTIONS=string_append::detect_leaks=0")
