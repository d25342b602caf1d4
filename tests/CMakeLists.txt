find_package(GTest REQUIRED)

add_executable(minty_tests)
minty_add_sources(minty_tests EXCEPT compatibility faults fuzz package petsc plugins sanitize)
target_link_libraries(minty_tests
  PRIVATE minty_problems GTest::gmock GTest::gtest fmt::fmt ZLIB::ZLIB)
# The work happens in the library, and optimizing the tests would only slow the build.
target_compile_options(minty_tests PRIVATE -O0)
target_compile_definitions(minty_tests
  PRIVATE MINTY_DEFAULT_DATA="${PROJECT_SOURCE_DIR}/../shared/data")

# Open MPI's settings go in the environment, which other MPIs ignore. They let it run as root and
# with more ranks than cores.
set(minty_test_environment
  OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1)
set(minty_test_seconds 600)
if(MINTY_SANITIZE)
  # A finding gets an exit code that no test expects of minty.
  list(APPEND minty_test_environment
    MINTY_PATIENCE=900 ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
    "LSAN_OPTIONS=print_suppressions=0:suppressions='${CMAKE_CURRENT_SOURCE_DIR}/sanitize/leaks.supp'")
  set(minty_test_seconds 3600)
  target_compile_definitions(minty_tests PRIVATE MINTY_SANITIZE)
  target_sources(minty_tests PRIVATE sanitize/keep_modules.cpp)
  target_sources(minty_cli PRIVATE sanitize/keep_modules.cpp)
endif()

function(minty_add_unit_test name ranks)
  add_test(NAME ${name}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
            $<TARGET_FILE:minty_tests> ${MPIEXEC_POSTFLAGS} ${ARGN})
  set_tests_properties(${name}
    PROPERTIES ENVIRONMENT "${minty_test_environment}" PROCESSORS ${ranks}
    TIMEOUT ${minty_test_seconds})
endfunction()

foreach(ranks 1 2 3)
  minty_add_unit_test(unit_ranks_${ranks} ${ranks})
endforeach()
foreach(library mpi petsc)
  minty_add_unit_test(unit_own_${library} 2 --own-${library} --gtest_filter=PetscUser.*:Simple.*)
endforeach()

find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
string(JOIN " " launcher ${MPIEXEC_EXECUTABLE} ${MPIEXEC_PREFLAGS} ${MPIEXEC_NUMPROC_FLAG})
set(minty_script_environment ${minty_test_environment} PYTHONDONTWRITEBYTECODE=1
  "MINTY_COMMAND=$<TARGET_FILE:minty_cli>" "MINTY_LAUNCHER=${launcher}")

add_subdirectory(faults)
add_subdirectory(fuzz)
add_subdirectory(petsc)
add_subdirectory(plugins)
add_subdirectory(cli)
add_subdirectory(compatibility)
if(TARGET minty_python AND NOT MINTY_SANITIZE)
  add_subdirectory(python)
endif()
if(MINTY_INSTALL AND PROJECT_IS_TOP_LEVEL)
  add_subdirectory(package)
endif()
