find_package(GTest 1.11 REQUIRED CONFIG)

add_library(skypoles_test_support STATIC
  support/direct_sum.cpp
  support/distinct_sums.cpp
  support/files.cpp
  support/program.cpp
)
target_include_directories(skypoles_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(skypoles_test_support PUBLIC
  SKYPOLES_MPIEXEC="${MPIEXEC_EXECUTABLE}"
  SKYPOLES_PROGRAM="$<TARGET_FILE:skypoles_program>"
  SKYPOLES_SOURCE="${PROJECT_SOURCE_DIR}"
)
target_link_libraries(skypoles_test_support PUBLIC
  skypoles_cli GTest::gmock Boost::headers ZLIB::ZLIB skypoles::cfitsio skypoles::highway
  skypoles::blosc skypoles::zstd
)

file(GLOB_RECURSE serial RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *_test.cpp)
set(parallel ${serial})
list(FILTER parallel INCLUDE REGEX _mpi_test)
list(REMOVE_ITEM serial ${parallel})

# These start no MPI of their own, so they can launch the program.
add_executable(serial_tests ${serial})
target_link_libraries(serial_tests PRIVATE skypoles_test_support GTest::gtest_main)
add_dependencies(serial_tests skypoles_program)

add_executable(mpi_tests ${parallel} support/mpi_main.cpp)
target_link_libraries(mpi_tests PRIVATE skypoles_test_support)

# GoogleTest's headers take longer to compile than the tests do, and little is gained beyond -O1.
set_target_properties(serial_tests mpi_tests PROPERTIES UNITY_BUILD ON)
target_compile_options(serial_tests PRIVATE -O0)
target_compile_options(mpi_tests PRIVATE $<$<CONFIG:Release>:-O1>)

add_test(NAME units COMMAND serial_tests --gtest_filter=-Program*)
add_test(NAME program COMMAND serial_tests --gtest_filter=Program*)
foreach(ranks 1 2 7)
  add_test(NAME ranks_${ranks}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:mpi_tests>
  )
endforeach()

foreach(ranks 5 12)
  add_test(NAME splits_${ranks}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:mpi_tests>
    --gtest_filter=Splits.*:TripletSums*Split
  )
endforeach()

# With more ranks than cores, each wait would give a whole time slice to any other test.
set_tests_properties(ranks_7 splits_5 splits_12 PROPERTIES RUN_SERIAL ON)

# What ./bootstrap sanitize runs. Open MPI keeps some of its memory, so only the tests that start no
# MPI look for leaks.
add_test(NAME sanitized_parsers CONFIGURATIONS sanitized COMMAND serial_tests
  --gtest_filter=*Table*:Occupancy.FindsAM*:Expression*:Text*:Units*:ColumnNames*:Redshift*:RunOptions*:Decimal*:MockLists*:Atomic*:Claims*:Slabs*:Held*:SkyCells*
)
add_test(NAME sanitized_storage CONFIGURATIONS sanitized COMMAND env ASAN_OPTIONS=detect_leaks=0
  $<TARGET_FILE:serial_tests> --gtest_filter=ProgramCovariance*:ProgramCampaign.Reuses*
)
add_test(NAME sanitized_exchanges CONFIGURATIONS sanitized COMMAND env ASAN_OPTIONS=detect_leaks=0
  ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:mpi_tests>
  --gtest_filter=Accuracy.Reads*:Agree*:Census*:Deliver*:Exchange*:FieldBuilder.Equals*:ParallelFile*:SameJob*:Transpose*:TripletSums*Tiles:TripletSums*Split
)

if(SKYPOLES_PYTHON)
  # ./bootstrap makes this environment from python/requirements.txt.
  set(pytest ${PROJECT_BINARY_DIR}/venv/bin/pytest -q ${CMAKE_CURRENT_SOURCE_DIR}/python)
  # Each is in two halves, for two cores.
  set(half "window or manual or tracer or bispectra")
  add_test(NAME python_a COMMAND ${pytest} -m "not long" -k "not (${half})")
  add_test(NAME python_b COMMAND ${pytest} -m "not long" -k "${half}")
  add_test(NAME python_long_a COMMAND ${pytest} -m long -k "not (${half})")
  add_test(NAME python_long_b COMMAND ${pytest} -m long -k "${half}")
  set_tests_properties(python_long_a python_long_b PROPERTIES LABELS long)
  add_test(NAME python_ranks_3
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 ${pytest} -x -m ranks
  )
  set_tests_properties(python_a python_b PROPERTIES COST 2)
  set_tests_properties(python_ranks_3 PROPERTIES RUN_SERIAL ON)
endif()

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS mpi-environment)
file(STRINGS mpi-environment environment REGEX "^export ")
list(TRANSFORM environment REPLACE "^export " "")
list(APPEND environment PYTHONPATH=${PROJECT_BINARY_DIR}/python SKYPOLES_BUILD=${PROJECT_BINARY_DIR})
# The tests start Python many times, and it would compile NumPy and Matplotlib anew for each.
list(APPEND environment PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX=${PROJECT_BINARY_DIR}/pycache)
get_directory_property(tests TESTS)
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)
