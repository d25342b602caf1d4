# The baseline of speed.py. Build it by name: cmake --build build --target snesvi_obstacle
add_executable(snesvi_obstacle EXCLUDE_FROM_ALL snesvi_obstacle.cpp)
target_link_libraries(snesvi_obstacle PRIVATE minty::petsc MPI::MPI_CXX)

add_executable(heston_steps EXCLUDE_FROM_ALL heston_steps.cpp)
target_link_libraries(heston_steps PRIVATE minty::minty)
