# A comparison of speed.py. Build it by name: cmake --build build --target heston_steps
add_executable(heston_steps EXCLUDE_FROM_ALL heston_steps.cpp)
target_link_libraries(heston_steps PRIVATE minty::minty)
