# Programs that reach Minty through PETSc's types: one links the library, and one has never heard of it.
add_executable(minty_petsc_tests)
minty_add_sources(minty_petsc_tests FOLDER linked)
target_sources(minty_petsc_tests PRIVATE ../main.cpp)
target_link_libraries(minty_petsc_tests
  PRIVATE minty::petsc_solvers minty::minty GTest::gmock GTest::gtest)
add_executable(minty_unaware unaware.cpp)
target_link_libraries(minty_unaware PRIVATE minty::petsc MPI::MPI_CXX)
target_compile_definitions(minty_unaware PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
add_dependencies(minty_unaware minty_petsc)
target_compile_options(minty_petsc_tests PRIVATE -O0)

function(minty_add_petsc_test name ranks program)
  add_test(NAME petsc_${name}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS} ${program}
            ${MPIEXEC_POSTFLAGS} ${ARGN})
  set_tests_properties(petsc_${name} PROPERTIES ENVIRONMENT "${minty_test_environment}"
    PROCESSORS ${ranks} TIMEOUT ${minty_test_seconds})
endfunction()

set(loaded -dll_append $<TARGET_LINKER_FILE:minty_petsc> -snes_type minty)
set(unaware $<TARGET_FILE:minty_unaware> ${loaded})
foreach(ranks 1 3)
  minty_add_petsc_test(linked_${ranks} ${ranks} $<TARGET_FILE:minty_petsc_tests>)
  minty_add_petsc_test(unaware_${ranks} ${ranks} ${unaware} -da_refine 3)
endforeach()
minty_add_petsc_test(unaware_sequence 3 ${unaware} -snes_grid_sequence 3)

# The example compares its own answers. It needs a Python whose FEniCSx is built on the same PETSc.
add_test(NAME petsc_fenicsx
  COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/fenicsx_test.py
          $<TARGET_LINKER_FILE:minty_petsc>)
set_tests_properties(petsc_fenicsx PROPERTIES ENVIRONMENT "${minty_script_environment}"
  PROCESSORS 2 TIMEOUT ${minty_test_seconds} SKIP_RETURN_CODE 77 DISABLED ${MINTY_SANITIZE})
