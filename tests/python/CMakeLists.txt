set(environment ${minty_script_environment}
  PYTHONPATH=${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/cli)
if(PETSC_DIR)
  # The system's mpi4py and petsc4py are for another MPI or PETSc.
  list(APPEND environment MINTY_OWN_PETSC=1)
endif()

function(minty_add_python_test name)
  add_test(NAME python_${name}
    COMMAND ${ARGN} ${Python_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(python_${name}
    PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 3 TIMEOUT ${minty_test_seconds}
    SKIP_RETURN_CODE 77)
endfunction()

foreach(name solve traffic traffic_model traffic_files process)
  minty_add_python_test(${name})
endforeach()
minty_add_python_test(ranks ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 ${MPIEXEC_PREFLAGS})
