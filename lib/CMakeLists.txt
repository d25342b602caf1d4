add_library(minty STATIC)
minty_add_sources(minty)
add_library(minty::minty ALIAS minty)
target_include_directories(minty PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_features(minty PUBLIC cxx_std_20)
target_link_libraries(minty
  PUBLIC PkgConfig::PETSC MPI::MPI_CXX Eigen3::Eigen PRIVATE fmt::fmt ZLIB::ZLIB Iconv::Iconv)
set_source_files_properties(minty/core/runtime.cpp
  PROPERTIES COMPILE_DEFINITIONS MINTY_VERSION="${PROJECT_VERSION}")
# Eigen is slow to compile.
set_source_files_properties(minty/linalg/eigenvalues.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
