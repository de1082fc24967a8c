cmake_minimum_required(VERSION 3.22)
project(wave LANGUAGES CXX)

find_package(skypoles 0.2 REQUIRED)
add_executable(wave main.cpp)
target_link_libraries(wave PRIVATE skypoles::skypoles)
