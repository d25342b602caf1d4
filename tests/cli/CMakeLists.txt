file(GLOB scripts CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*_test.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REGEX REPLACE "(.*)_test" "cli_\\1" name ${name})
  set(python Python3::Interpreter)
  # The skims are judged by SciPy, which goes with the NumPy of the module's Python.
  if(name STREQUAL cli_skims AND TARGET minty_python)
    set(python ${Python_EXECUTABLE})
  endif()
  add_test(NAME ${name} COMMAND ${python} ${script} --verbose)
  set_tests_properties(${name}
    PROPERTIES ENVIRONMENT "${minty_script_environment}" PROCESSORS 3
    TIMEOUT ${minty_test_seconds} SKIP_RETURN_CODE 77)
endforeach()
