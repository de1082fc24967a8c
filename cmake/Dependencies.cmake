# Everything is found through CMAKE_PREFIX_PATH, which cluster modules usually set.

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS C CXX)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(ZLIB 1.2.11 REQUIRED)
find_package(fmt 8 REQUIRED)
find_package(LAPACK REQUIRED)
find_package(Boost 1.71 REQUIRED CONFIG COMPONENTS program_options)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 that was found has no MPI support; set HDF5_ROOT to one that has.")
endif()

# Defines skypoles::<name> for a library that not every installation gives a CMake package.
function(skypoles_find name header)
  find_path(${name}_INCLUDE_DIR ${header} REQUIRED)
  add_library(skypoles::${name} INTERFACE IMPORTED)
  target_include_directories(skypoles::${name} INTERFACE ${${name}_INCLUDE_DIR})
  foreach(library IN LISTS ARGN)
    find_library(${library}_LIBRARY ${library} REQUIRED)
    target_link_libraries(skypoles::${name} INTERFACE ${${library}_LIBRARY})
  endforeach()
endfunction()

skypoles_find(fftw fftw3-mpi.h fftw3_mpi fftw3f_mpi fftw3 fftw3f)
skypoles_find(cfitsio fitsio.h cfitsio)
skypoles_find(muparser muParser.h muparser)
skypoles_find(highway hwy/highway.h hwy)

# The kernels keep arrays of vectors, which the sizeless vectors of SVE and RISC-V do not allow.
# SSSE3 is left out to save compile time.
target_compile_definitions(skypoles::highway INTERFACE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
