# Everything is found through CMAKE_PREFIX_PATH, which cluster modules usually set. All that is
# missing or too old is named at once, with its Debian package. tests/elsewhere/oldest tries the least
# versions.

set(missing_libraries)
set(missing_packages)
macro(skypoles_need found library package)
  if(NOT ${found})
    list(APPEND missing_libraries "${library}")
    list(APPEND missing_packages ${package})
  endif()
endmacro()

# Finds a CMake package of at least this version.
macro(skypoles_package name least package)
  find_package(${name} ${least} ${ARGN})
  skypoles_need(${name}_FOUND "${name} ${least} or later" "${package}")
endmacro()

# Defines skypoles::<name> for a library that not every installation gives a CMake package.
macro(skypoles_find name package header)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES lib${name})
  skypoles_need(${name}_INCLUDE_DIR ${name} "${package}")
  add_library(skypoles::${name} INTERFACE IMPORTED)
  target_include_directories(skypoles::${name} INTERFACE ${${name}_INCLUDE_DIR})
  foreach(library ${ARGN})
    find_library(${library}_LIBRARY ${library})
    skypoles_need(${library}_LIBRARY ${name} "${package}")
    target_link_libraries(skypoles::${name} INTERFACE ${${library}_LIBRARY})
  endforeach()
  set(${name}_package ${package})
endmacro()

# Such a library's version is the numbers that follow `line`, a pattern with one group, in its headers.
macro(skypoles_least name least line)
  if(${name}_INCLUDE_DIR)
    set(numbers)
    foreach(header ${ARGN})
      file(STRINGS ${${name}_INCLUDE_DIR}/${header} lines REGEX "${line}[0-9]")
      list(TRANSFORM lines REPLACE ".*${line}([0-9.]+).*" "\\2")
      list(APPEND numbers ${lines})
    endforeach()
    list(JOIN numbers . ${name}_version)
    if(${name}_version AND ${name}_version VERSION_LESS ${least})
      skypoles_need(FALSE "${name} ${least} or later, not ${${name}_version}" "${${name}_package}")
    endif()
  endif()
endmacro()

set(least_GNU 11)
set(least_Clang 14)
if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS "${least_${CMAKE_CXX_COMPILER_ID}}")
  skypoles_need(FALSE "g++ ${least_GNU} or clang ${least_Clang}, or later" g++)
endif()

set(MPI_CXX_SKIP_MPICXX ON)
skypoles_package(MPI 3.1 "libopenmpi-dev;openmpi-bin" COMPONENTS C CXX)
find_package(OpenMP COMPONENTS CXX)
skypoles_need(OpenMP_FOUND OpenMP libomp-dev)
skypoles_package(ZLIB 1.2.11 zlib1g-dev)
skypoles_package(fmt 8 libfmt-dev QUIET)
find_package(LAPACK)
skypoles_need(LAPACK_FOUND LAPACK libopenblas-openmp-dev)
skypoles_package(Boost 1.71 libboost-program-options-dev QUIET CONFIG COMPONENTS program_options)

# Before these, its file locking cannot be turned off.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 COMPONENTS C)
if(NOT HDF5_IS_PARALLEL OR HDF5_VERSION VERSION_LESS 1.10.7 OR HDF5_VERSION VERSION_EQUAL 1.12.0)
  skypoles_need(FALSE "parallel HDF5 1.10.7 or later, but not 1.12.0" libhdf5-openmpi-dev)
endif()

# These two state no version in their headers. FFTW has had fftw3-mpi.h since 3.3.
skypoles_find(fftw "libfftw3-dev;libfftw3-mpi-dev" fftw3-mpi.h
  fftw3_mpi fftw3f_mpi fftw3_omp fftw3f_omp fftw3 fftw3f
)
if(SKYPOLES_HEALPIX)
  skypoles_find(healpix libchealpix-dev chealpix.h chealpix)
endif()
skypoles_find(blosc libblosc-dev blosc.h blosc)
skypoles_least(blosc 1.20 "define BLOSC_VERSION_(MAJOR|MINOR) +" blosc.h)
skypoles_find(lzf liblzf-dev lzf.h lzf)
skypoles_find(zstd libzstd-dev zstd.h zstd)
skypoles_least(zstd 1.4 "define ZSTD_VERSION_(MAJOR|MINOR) +" zstd.h)
skypoles_find(cfitsio libcfitsio-dev fitsio.h cfitsio)
skypoles_least(cfitsio 3.47 "define CFITSIO_(VERSION) +" fitsio.h)
skypoles_find(muparser libmuparser-dev muParser.h muparser)
skypoles_least(muparser 2.2.6 "(MUP_VERSION|ParserVersion) [^0-9]*" muParserDef.h)
skypoles_find(highway libhwy-dev hwy/highway.h hwy)
skypoles_least(highway 1.0.3 "define HWY_(MAJOR|MINOR|PATCH) " hwy/highway.h hwy/base.h)

if(SKYPOLES_PYTHON)
  skypoles_package(Python 3.10 python3-dev COMPONENTS Interpreter Development.Module)
  if(Python_FOUND)
    skypoles_package(pybind11 2.10 pybind11-dev QUIET CONFIG)
  endif()
endif()

if(missing_packages)
  list(REMOVE_DUPLICATES missing_libraries)
  list(REMOVE_DUPLICATES missing_packages)
  list(JOIN missing_libraries "\n    " missing_libraries)
  list(JOIN missing_packages " " missing_packages)
  message(FATAL_ERROR
    "skypoles needs these, which were not found:\n    ${missing_libraries}\n"
    "On Debian or Ubuntu:\n    sudo apt-get install ${missing_packages}\n"
    "On a cluster, load their modules or set CMAKE_PREFIX_PATH; see docs/building.md. "
    "HDF5 must have MPI support, and FFTW both MPI and OpenMP, in both precisions."
  )
endif()

# The kernels keep arrays of vectors, which the sizeless vectors of SVE and RISC-V do not allow. The
# variants of AVX-512 (the bits below HWY_AVX3), SSSE3 and SSE2 (two bits above it, in later releases)
# are left out to save compile time.
set(sizeless "HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV")
target_compile_definitions(skypoles::highway INTERFACE
  "HWY_DISABLED_TARGETS=(${sizeless}|(HWY_AVX3-1)|HWY_SSSE3|HWY_SSSE3*4)"
)
