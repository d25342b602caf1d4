cmake_minimum_required(VERSION 3.23)
project(braess LANGUAGES CXX)

find_package(minty REQUIRED)
add_executable(braess braess.cpp)
target_link_libraries(braess PRIVATE minty::minty)
