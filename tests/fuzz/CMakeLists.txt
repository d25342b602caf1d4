# `./dev fuzz` builds this with Clang and MINTY_FUZZ. Other builds only list it, for clang-tidy.
option(MINTY_FUZZ "Compile the parsers into the fuzzer, which needs Clang" OFF)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)

add_executable(minty_fuzz EXCLUDE_FROM_ALL ${sources})
set_target_properties(minty_fuzz PROPERTIES UNITY_BUILD ${MINTY_UNITY} UNITY_BUILD_MODE GROUP)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP fuzz)
target_include_directories(minty_fuzz PRIVATE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/lib)
target_compile_definitions(minty_fuzz PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_link_libraries(minty_fuzz
  PRIVATE minty::petsc MPI::MPI_CXX minty_suitesparse fmt::fmt ZLIB::ZLIB Iconv::Iconv)
if(TARGET minty_hdf5)
  target_link_libraries(minty_fuzz PRIVATE minty_hdf5)
endif()
if(NOT MINTY_FUZZ)
  return()
endif()

# Compiles the files that match the patterns into the fuzzer, as one unit.
function(minty_fuzz_sources folder)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/${folder}/ OUTPUT_VARIABLE patterns)
  file(GLOB files CONFIGURE_DEPENDS ${patterns})
  # No parser needs Eigen, which is slow to compile.
  list(FILTER files EXCLUDE REGEX "/eigenvalues.cpp$")
  target_sources(minty_fuzz PRIVATE ${files})
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${group})
endfunction()

minty_fuzz_sources(lib/minty/core
  cgroup.cpp channel*.cpp collective.cpp comm.cpp departure.cpp disposal.cpp failure.cpp petsc.cpp
  roll.cpp turn.cpp watch.cpp)
minty_fuzz_sources(lib/minty/linalg *.cpp)
minty_fuzz_sources(lib/minty/io *.cpp)
minty_fuzz_sources(lib/minty/sets bounds.cpp set.cpp simplices.cpp)
minty_fuzz_sources(lib/minty/problem
  aggregate_problem.cpp differences.cpp directional_differences.cpp evaluation.cpp faults.cpp
  jacobian.cpp ladder.cpp)
minty_fuzz_sources(problems/traffic
  charges.cpp costs.cpp marginal_costs.cpp network.cpp traffic_problem.cpp validation.cpp
  files/*.cpp routes/*.cpp shortest/*.cpp)
if(TARGET minty_hdf5)
  minty_fuzz_sources(problems/traffic/files/hdf5 *.cpp)
endif()

set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(minty_fuzz PRIVATE ${sanitizers} -O1 -gline-tables-only)
target_compile_definitions(minty_fuzz PRIVATE _GLIBCXX_ASSERTIONS)
target_link_options(minty_fuzz PRIVATE ${sanitizers})
