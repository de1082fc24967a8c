cmake_minimum_required(VERSION 3.22)
project(skypoles VERSION 0.1.0 LANGUAGES C CXX)

option(SKYPOLES_TESTS "Build the tests, which need GoogleTest" OFF)
option(SKYPOLES_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Dependencies.cmake)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${SKYPOLES_WERROR}>:-Werror>)

add_subdirectory(src)

add_executable(aliasing EXCLUDE_FROM_ALL benchmarks/aliasing.cpp)
target_link_libraries(aliasing PRIVATE skypoles skypoles_internals)
add_executable(triangle_kernel EXCLUDE_FROM_ALL benchmarks/triangle_kernel.cpp)
target_include_directories(triangle_kernel PRIVATE benchmarks)
target_link_libraries(triangle_kernel PRIVATE skypoles skypoles_internals skypoles::highway)
set_target_properties(triangle_kernel PROPERTIES UNITY_BUILD OFF)

if(SKYPOLES_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
