# minty::petsc is PETSc itself, so users link this as minty::petsc_solvers.
minty_add_library(minty_petsc petsc_solvers)
minty_add_sources(minty_petsc)
target_include_directories(minty_petsc PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_link_libraries(minty_petsc PUBLIC minty::petsc MPI::MPI_CXX PRIVATE minty::minty fmt::fmt)
set_target_properties(minty_petsc PROPERTIES
  CXX_VISIBILITY_PRESET hidden LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
# PetscFinalize closes what -dll_append opened, and MPI_Finalize calls into Minty after that.
target_link_options(minty_petsc PRIVATE LINKER:-z,nodelete)

if(MINTY_INSTALL)
  include(GNUInstallDirs)
  set_property(TARGET minty_petsc APPEND PROPERTY INSTALL_RPATH "$ORIGIN")
  set_property(TARGET minty_petsc PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS minty_petsc EXPORT minty INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(FILES minty/petsc_solvers.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/minty)
endif()
