find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Iconv REQUIRED)
find_package(Threads REQUIRED)

# PETSC_DIR and PETSC_ARCH, as CMake or environment variables, say where a cluster keeps PETSc.
find_package(PkgConfig REQUIRED)
if(NOT DEFINED PETSC_DIR)
  set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "Root of the PETSc installation")
endif()
if(NOT DEFINED PETSC_ARCH)
  set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "PETSc build folder below PETSC_DIR")
endif()
include(${CMAKE_CURRENT_LIST_DIR}/MintyPetsc.cmake)
minty_find_petsc("")
if(NOT TARGET minty::petsc)
  message(FATAL_ERROR "PETSc 3.18 or later was not found. Say where it is with -DPETSC_DIR=...")
endif()
cmake_path(IS_PREFIX PETSC_DIR "${MINTY_PETSC_PC_DIR}" NORMALIZE minty_petsc_is_wanted)
if(PETSC_DIR AND NOT minty_petsc_is_wanted)
  message(FATAL_ERROR "PETSC_DIR is ${PETSC_DIR} and PETSC_ARCH is '${PETSC_ARCH}', but no "
    "lib/pkgconfig there describes a PETSc 3.18 or later. Correct them, or unset them to take the "
    "one in ${MINTY_PETSC_PC_DIR}.")
endif()
message(STATUS "Found PETSc ${MINTY_PETSC_VERSION} through ${MINTY_PETSC_PC_DIR}")

# A PETSc of one's own choice may not use the MPI on the path, but it names its wrapper.
if(PETSC_DIR AND NOT MPI_CXX_COMPILER AND NOT MPI_HOME
   AND MINTY_PETSC_COMPILER MATCHES "^([^ ]*/)?mpicc([^ /]*)$")
  set(minty_mpi_folders ${CMAKE_MATCH_1} ${PETSC_DIR}/bin)
  set(minty_mpi_suffix "${CMAKE_MATCH_2}")
  find_program(MPI_CXX_COMPILER mpicxx${minty_mpi_suffix} HINTS ${minty_mpi_folders})
  find_program(MPIEXEC_EXECUTABLE mpiexec${minty_mpi_suffix} HINTS ${minty_mpi_folders})
endif()
find_package(MPI REQUIRED COMPONENTS CXX)

# SuiteSparse before version 7 has no CMake package.
find_path(SUITESPARSE_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse
  HINTS ${MINTY_PETSC_INCLUDE_DIRS} REQUIRED)
add_library(minty_suitesparse INTERFACE)
target_include_directories(minty_suitesparse SYSTEM INTERFACE ${SUITESPARSE_INCLUDE_DIR})
foreach(part amd cholmod umfpack)
  string(TOUPPER ${part}_LIBRARY path)
  find_library(${path} ${part} HINTS ${MINTY_PETSC_LIBRARY_DIRS} REQUIRED)
  target_link_libraries(minty_suitesparse INTERFACE ${${path}})
endforeach()

# The BLAS that PETSc uses, if it has one of its own.
set(minty_library_path ${CMAKE_LIBRARY_PATH})
list(PREPEND CMAKE_LIBRARY_PATH ${MINTY_PETSC_LIBRARY_DIRS})
find_package(BLAS REQUIRED)
set(CMAKE_LIBRARY_PATH ${minty_library_path})

option(MINTY_HDF5 "Read and write OMX files, if HDF5 is found" ON)
if(MINTY_HDF5)
  include(${CMAKE_CURRENT_LIST_DIR}/Hdf5.cmake)
endif()

if(NOT MINTY_BUILD_COMMAND)
  return()
endif()
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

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
