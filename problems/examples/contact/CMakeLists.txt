cmake_minimum_required(VERSION 3.23)
project(blocks LANGUAGES CXX)

find_package(minty REQUIRED)
add_executable(blocks blocks.cpp)
target_link_libraries(blocks PRIVATE minty::minty)
