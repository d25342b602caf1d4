find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

string(JOIN " " launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_PREFLAGS} ${MPIEXEC_NUMPROC_FLAG})
set(environment ${minty_test_environment} PYTHONDONTWRITEBYTECODE=1
  "MINTY_COMMAND=$<TARGET_FILE:minty_cli>" "MINTY_LAUNCHER=${launcher}")

file(GLOB scripts CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*_test.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REGEX REPLACE "(.*)_test" "cli_\\1" name ${name})
  add_test(NAME ${name} COMMAND Python3::Interpreter ${script} --verbose)
  set_tests_properties(${name}
    PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 3 TIMEOUT 600 SKIP_RETURN_CODE 77)
endforeach()
