file(GLOB_RECURSE sources RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.cpp)
set(cli_sources ${sources})
list(FILTER cli_sources INCLUDE REGEX ^cli/)
list(REMOVE_ITEM sources ${cli_sources})
list(REMOVE_ITEM cli_sources cli/main.cpp)
if(SKYPOLES_HEALPIX)
  list(REMOVE_ITEM sources mocks/sky/no_healpix_mask.cpp)
else()
  list(REMOVE_ITEM sources mocks/sky/healpix_mask.cpp)
endif()

add_library(skypoles ${sources})
add_library(skypoles::skypoles ALIAS skypoles)
target_include_directories(skypoles PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_features(skypoles PUBLIC cxx_std_20)
target_compile_definitions(skypoles PRIVATE SKYPOLES_VERSION="${PROJECT_VERSION}")
# With errno to set, no loop that takes a square root can be vectorised.
target_compile_options(skypoles PRIVATE -fno-math-errno)
# Whether a mode on a sphere's surface is inside it must not depend on who asks. It would if some
# callers fused a product with a sum, as compilers do for Arm or with -march=native. Vector loops may.
target_compile_options(skypoles PRIVATE -ffp-contract=off)
# In a unity build, g++ takes every source file for a header.
target_compile_options(skypoles PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# Position-independent code may then inline as a program's does.
target_compile_options(skypoles PRIVATE -fno-semantic-interposition)
add_library(skypoles_libraries INTERFACE)
# FFTW goes before LAPACK, which may be MKL, and then has functions with the names of FFTW's.
target_link_libraries(skypoles_libraries INTERFACE
  skypoles_internals Boost::headers skypoles::fftw LAPACK::LAPACK ZLIB::ZLIB skypoles::blosc
  skypoles::cfitsio skypoles::highway skypoles::lzf skypoles::muparser skypoles::zstd
  $<TARGET_NAME_IF_EXISTS:skypoles::healpix> ${CMAKE_DL_LIBS}
)
target_link_libraries(skypoles PUBLIC MPI::MPI_CXX PRIVATE skypoles_libraries)
# Highway includes these once for each vector target, which works only on their own.
set(vector_loops ${sources})
list(FILTER vector_loops INCLUDE REGEX _loops.cpp$)
set_source_files_properties(${vector_loops}
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS "-ffp-contract=fast;-Wno-psabi"
)

# Vectorising a tile's few address sums only delays its loop.
set_property(SOURCE sums/triplets/product_loops.cpp
  APPEND PROPERTY COMPILE_OPTIONS -fno-tree-vectorize
)

# Most of a file's compile time goes on the libraries' headers, so each folder is compiled as one.
set_target_properties(skypoles PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  string(MAKE_C_IDENTIFIER ${folder} folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()

# clang-tidy cannot read these, and without them it also finds any include that is missing.
if(NOT SKYPOLES_LINT)
  target_precompile_headers(skypoles PRIVATE
    <algorithm> <chrono> <complex> <filesystem> <functional> <map> <memory> <numeric> <optional>
    <set> <span> <string> <variant> <vector> <fmt/format.h> <fmt/ranges.h>
  )
endif()

# The presets are config files, which the library carries inside it.
file(GLOB presets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/presets/*.ini)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${presets})
foreach(preset IN LISTS presets)
  cmake_path(GET preset STEM name)
  file(READ ${preset} text)
  string(APPEND entries "{\"${name}\", R\"ini(${text})ini\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/presets.inc CONTENT "@entries@" @ONLY)
target_include_directories(skypoles PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

# What it takes to include the private headers.
add_library(skypoles_internals INTERFACE)
target_include_directories(skypoles_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(skypoles_internals INTERFACE fmt::fmt HDF5::HDF5 OpenMP::OpenMP_CXX)

add_library(skypoles_cli STATIC ${cli_sources})
target_link_libraries(skypoles_cli
  PUBLIC skypoles skypoles_internals PRIVATE skypoles_libraries Boost::program_options
)
# Nothing here is worth optimising further.
set_target_properties(skypoles_cli PROPERTIES UNITY_BUILD ON)
target_compile_options(skypoles_cli PRIVATE $<$<CONFIG:Release>:-O1>)

add_executable(skypoles_program cli/main.cpp)
target_link_libraries(skypoles_program PRIVATE skypoles_cli)
set_target_properties(skypoles_program PROPERTIES
  OUTPUT_NAME skypoles
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
)
