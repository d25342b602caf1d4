set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

# PETSc ships a pkg-config file only. PETSC_DIR and PETSC_ARCH, as CMake or environment
# variables, say where a cluster keeps it.
find_package(PkgConfig REQUIRED)
set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "Root of the PETSc installation")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "PETSc build folder below PETSC_DIR")
if(PETSC_DIR)
  set(ENV{PKG_CONFIG_PATH}
      "${PETSC_DIR}/${PETSC_ARCH}/lib/pkgconfig:${PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET GLOBAL PETSc>=3.18 petsc>=3.18)

# SuiteSparse before version 7 has no CMake package. Its factorizations are reached through PETSc;
# only the AMD ordering is called directly.
find_path(AMD_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse HINTS ${PETSC_INCLUDE_DIRS} REQUIRED)
find_library(AMD_LIBRARY amd HINTS ${PETSC_LIBRARY_DIRS} REQUIRED)
add_library(minty_amd INTERFACE)
target_include_directories(minty_amd SYSTEM INTERFACE ${AMD_INCLUDE_DIR})
target_link_libraries(minty_amd INTERFACE ${AMD_LIBRARY})

# The AMPL Solver Library reads .nl files. Without it, the build refuses them with a message.
option(MINTY_AMPL "Read .nl files, if the AMPL Solver Library is found" ON)
if(MINTY_AMPL)
  find_path(ASL_INCLUDE_DIR asl.h PATH_SUFFIXES ampl-netlib-solvers asl ampl)
  find_library(ASL_LIBRARY NAMES amplsolver asl)
  if(ASL_INCLUDE_DIR AND ASL_LIBRARY)
    add_library(minty_asl INTERFACE)
    target_link_libraries(minty_asl INTERFACE ${ASL_LIBRARY} ${CMAKE_DL_LIBS})
  else()
    message(NOTICE "The AMPL Solver Library was not found, so this build cannot read .nl files.")
  endif()
endif()
