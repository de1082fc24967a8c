# find_package(skypoles) gives the target skypoles::skypoles.

include(CMakeFindDependencyMacro)
set(MPI_CXX_SKIP_MPICXX ON)
find_dependency(MPI COMPONENTS CXX)
include(${CMAKE_CURRENT_LIST_DIR}/skypolesTargets.cmake)
