cmake_minimum_required(VERSION 3.23)
project(towns LANGUAGES CXX)

find_package(minty REQUIRED)
add_library(towns MODULE towns.cpp)
target_link_libraries(towns PRIVATE minty::minty)
