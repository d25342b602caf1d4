cmake_minimum_required(VERSION 3.23)
project(headers LANGUAGES CXX)

find_package(minty 1.0 REQUIRED)
# A second call must do no harm.
find_package(minty REQUIRED)

cmake_path(APPEND CMAKE_PREFIX_PATH include OUTPUT_VARIABLE folder)
file(GLOB_RECURSE headers RELATIVE ${folder} ${folder}/*.hpp)
list(TRANSFORM headers REPLACE ".+" "#include <\\0>\n")
file(WRITE ${PROJECT_BINARY_DIR}/all.cpp "#include <minty/minty.hpp>
#if defined(EIGEN_WORLD_VERSION) || defined(PETSC_INFINITY)
#error minty.hpp must stay light
#endif
" ${headers})

add_executable(own_costs own_costs.cpp ${PROJECT_BINARY_DIR}/all.cpp)
target_link_libraries(own_costs PRIVATE minty::traffic)
