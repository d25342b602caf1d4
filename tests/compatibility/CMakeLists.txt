# What release 1.0.0 promised. If a test here fails, mend Minty and not the test: a user's program,
# script or file would fail in the same way. Later releases add to this folder.

add_executable(minty_compatibility)
minty_add_sources(minty_compatibility FOLDER program)
target_link_libraries(minty_compatibility PRIVATE minty::traffic GTest::gmock GTest::gtest)
target_compile_definitions(minty_compatibility
  PRIVATE MINTY_STORED="${CMAKE_CURRENT_SOURCE_DIR}/stored/1.0.0")

add_library(minty_compatibility_plugin MODULE plugin.cpp)
set_target_properties(minty_compatibility_plugin PROPERTIES PREFIX "" OUTPUT_NAME plugin)
target_link_libraries(minty_compatibility_plugin PRIVATE minty::minty)

foreach(target minty_compatibility minty_compatibility_plugin)
  # A struct may gain fields at its end.
  target_compile_options(${target} PRIVATE -O0 -Wno-missing-field-initializers)
endforeach()
if(MINTY_SANITIZE)
  target_sources(minty_compatibility PRIVATE ../sanitize/keep_modules.cpp)
endif()

add_test(NAME compatibility_program
  COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS}
          $<TARGET_FILE:minty_compatibility> ${MPIEXEC_POSTFLAGS})
foreach(name files interface)
  add_test(NAME compatibility_${name}
    COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py --verbose)
endforeach()
set(environment ${minty_script_environment} PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli
  CMAKE=${CMAKE_COMMAND} MINTY_INSTALL=$<BOOL:${MINTY_INSTALL}>)
set_tests_properties(compatibility_program compatibility_files compatibility_interface
  PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 2 TIMEOUT ${minty_test_seconds})
