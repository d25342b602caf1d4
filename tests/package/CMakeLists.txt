add_test(NAME package COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/package_test.py --verbose)
set(environment ${minty_script_environment} PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/cli
  CMAKE=${CMAKE_COMMAND} CPACK=${CMAKE_CPACK_COMMAND} CXX=${CMAKE_CXX_COMPILER}
  CMAKE_GENERATOR=${CMAKE_GENERATOR} PETSC_DIR=${PETSC_DIR} PETSC_ARCH=${PETSC_ARCH})
if(TARGET minty_python)
  list(APPEND environment MINTY_PYTHON=${Python_EXECUTABLE})
  add_test(NAME package_python
    COMMAND ${Python_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/python_test.py --verbose)
  set_tests_properties(package_python PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 3
    TIMEOUT ${minty_test_seconds} SKIP_RETURN_CODE 77)
endif()
set_tests_properties(package PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 3 TIMEOUT 1200)

# The test builds these as separate projects. This target is never built: it shows them to the linter.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp ${PROJECT_SOURCE_DIR}/problems/examples/*.cpp)
# A user may have built an example in place.
list(FILTER sources EXCLUDE REGEX "/CMakeFiles/")
add_library(minty_examples OBJECT EXCLUDE_FROM_ALL ${sources})
target_link_libraries(minty_examples PRIVATE minty::traffic)
