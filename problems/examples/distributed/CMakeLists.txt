cmake_minimum_required(VERSION 3.23)
project(cable LANGUAGES CXX)

find_package(minty REQUIRED)
add_executable(cable cable.cpp)
target_link_libraries(cable PRIVATE minty::minty)
