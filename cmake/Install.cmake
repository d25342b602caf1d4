include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# Users may rely on whatever is listed here for good, so add a header only if they need it.
set(library_headers
  minty plugin
  check/check
  core/comm core/error core/runtime
  io/matrix_market io/output_file
  linalg/layout linalg/matrix linalg/sparse_rows linalg/vector
  merit/gap_functions merit/natural_residual merit/regularizer
  methods/sensitivity methods/solve
  model/distributed model/dual model/force model/petsc model/simple model/simple_detail
  problem/aggregate_problem problem/jacobian problem/linear_hints problem/options problem/problem
  problem/summary
  sets/ball sets/box sets/cartesian_product sets/polyhedron sets/projected_set sets/set
  sets/simplices)
set(traffic_headers costs input network nodes results tntp traffic_problem)

foreach(header IN LISTS library_headers)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES lib/minty/${header}.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/minty/${folder})
endforeach()
foreach(header IN LISTS traffic_headers)
  install(FILES problems/traffic/${header}.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/minty/traffic)
endforeach()

# Minty's files find each other by relative paths, so the prefix may move. A PETSc or an MPI outside
# the system's folders is found where it was at build time.
set_property(TARGET minty minty_traffic APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
set_property(TARGET minty minty_traffic PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS minty minty_traffic EXPORT minty INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
if(MINTY_BUILD_COMMAND)
  file(RELATIVE_PATH libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_property(TARGET minty_cli APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${libraries}")
  set_property(TARGET minty_cli PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS minty_cli)
endif()

string(REGEX MATCH "^[0-9]+\\.[0-9]+" MINTY_PETSC_SERIES "${MINTY_PETSC_VERSION}")
set(config ${PROJECT_BINARY_DIR}/package/mintyConfig)
configure_file(cmake/mintyConfig.cmake.in ${config}.cmake @ONLY)
write_basic_package_version_file(${config}Version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${config}.cmake ${config}Version.cmake cmake/MintyPetsc.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/minty)
install(EXPORT minty NAMESPACE minty:: FILE mintyTargets.cmake
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/minty)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Minty developers")
  set(CPACK_PACKAGE_VENDOR "The Minty developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "The minty command, and the C++ libraries with their headers and CMake package.")
  # dpkg-shlibdeps adds the shared libraries. These are for mpirun and for find_package(minty).
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    libpetsc-real${MINTY_PETSC_SERIES}-dev mpi-default-bin mpi-default-dev libeigen3-dev pkg-config)
  if(TARGET minty_python)
    string(APPEND CPACK_DEBIAN_PACKAGE_DESCRIPTION "\nAlso the Python module minty.")
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", python3-numpy")
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-scipy, python3-mpi4py, python3-petsc4py")
  endif()
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++")
  include(CPack)
endif()
