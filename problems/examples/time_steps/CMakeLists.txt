cmake_minimum_required(VERSION 3.23)
project(put LANGUAGES CXX)

find_package(minty REQUIRED)
add_executable(put put.cpp)
target_link_libraries(put PRIVATE minty::minty)
