add_library(skypoles
  core/arithmetic.cpp
  core/buffer.cpp
  core/cosmology.cpp
  core/harmonics.cpp
  core/shells.cpp
  core/sky_kernel.cpp
  core/text.cpp
  core/timer.cpp
  core/vector_target.cpp
  core/version.cpp
  parallel/agreement.cpp
  parallel/communicator.cpp
  parallel/exchange.cpp
  parallel/resources.cpp
  parallel/slabs.cpp
  parallel/start.cpp
  storage/atomic_file.cpp
  storage/hdf5.cpp
  storage/hdf5_filters.cpp
  storage/hdf5_read.cpp
  storage/parallel_file.cpp
  storage/shared_folder.cpp
  catalog/census.cpp
  catalog/column_binder.cpp
  catalog/column_guess.cpp
  catalog/coverage.cpp
  catalog/curve_file.cpp
  catalog/density_estimate.cpp
  catalog/expression.cpp
  catalog/file_catalog.cpp
  catalog/file_identity.cpp
  catalog/file_reader.cpp
  catalog/fits_header.cpp
  catalog/fits_table.cpp
  catalog/hdf5_table.cpp
  catalog/input_file.cpp
  catalog/line_reader.cpp
  catalog/locked_table.cpp
  catalog/memory_catalog.cpp
  catalog/npy_header.cpp
  catalog/npy_table.cpp
  catalog/object_recipe.cpp
  catalog/plain_rows.cpp
  catalog/plausibility.cpp
  catalog/redshift_laws.cpp
  catalog/scan_kernel.cpp
  catalog/table.cpp
  catalog/table_summary.cpp
  catalog/text_fields.cpp
  catalog/text_layout.cpp
  catalog/text_table.cpp
  catalog/units.cpp
  mesh/density_grid.cpp
  mesh/deposit.cpp
  mesh/direct_fields.cpp
  mesh/fftw.cpp
  mesh/field_builder.cpp
  mesh/mesh.cpp
  mesh/modes.cpp
  mesh/painter.cpp
  mesh/particle_stream.cpp
  mesh/pruned_transform.cpp
  mesh/wave_kernel.cpp
  estimators/bispectrum.cpp
  estimators/bispectrum_noise.cpp
  estimators/cache.cpp
  estimators/engine.cpp
  estimators/estimator.cpp
  estimators/geometry_fit.cpp
  estimators/job.cpp
  estimators/midpoint_power.cpp
  estimators/multipoles.cpp
  estimators/normaliser.cpp
  estimators/oriented_multipoles.cpp
  estimators/pair_kernel.cpp
  estimators/pipeline.cpp
  estimators/power.cpp
  estimators/same_job.cpp
  estimators/settings_check.cpp
  estimators/signed_fields.cpp
  estimators/survey_sums.cpp
  estimators/triangle_bins.cpp
  estimators/triangle_counts.cpp
  estimators/triplets/groups.cpp
  estimators/triplets/kernel.cpp
  estimators/triplets/line_kernel.cpp
  estimators/triplets/line_plan.cpp
  estimators/triplets/plane_layout.cpp
  estimators/triplets/plane_maker.cpp
  estimators/triplets/plane_summer.cpp
  estimators/triplets/tiling.cpp
  estimators/triplets/triplet_sums.cpp
  estimators/triplets/triplet_walk.cpp
  estimators/window/matrix.cpp
  estimators/window/plan.cpp
  estimators/window/randoms_pairs.cpp
  results/combine.cpp
  results/lsstypes_export.cpp
  results/result_file.cpp
  results/result_reader.cpp
  results/stored_kind.cpp
  results/text_export.cpp
  results/window_file.cpp
  mocks/bias.cpp
  mocks/design.cpp
  mocks/galaxies.cpp
  mocks/lagrangian.cpp
  mocks/linear_power.cpp
  mocks/mock_file.cpp
  mocks/mock_rows.cpp
  mocks/model.cpp
  mocks/survey.cpp
  campaign/audit.cpp
  campaign/campaign.cpp
  campaign/claims.cpp
  campaign/continuity.cpp
  campaign/covariance.cpp
  campaign/data_vector.cpp
  campaign/folder.cpp
  campaign/groups.cpp
  campaign/merged_bins.cpp
  campaign/origin.cpp
  campaign/queue.cpp
  campaign/sample.cpp
  campaign/symmetric_matrix.cpp
  campaign/worker.cpp
)
add_library(skypoles::skypoles ALIAS skypoles)
target_include_directories(skypoles PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_features(skypoles PUBLIC cxx_std_20)
target_compile_definitions(skypoles PRIVATE SKYPOLES_VERSION="${PROJECT_VERSION}")
# With errno to set, no loop that takes a square root can be vectorised.
target_compile_options(skypoles PRIVATE -fno-math-errno)
# In a unity build, g++ takes every source file for a header.
target_compile_options(skypoles PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
# Position-independent code may then inline as a program's does.
target_compile_options(skypoles PRIVATE -fno-semantic-interposition)
add_library(skypoles_libraries INTERFACE)
target_link_libraries(skypoles_libraries INTERFACE
  skypoles_internals Boost::headers LAPACK::LAPACK ZLIB::ZLIB skypoles::blosc skypoles::cfitsio
  skypoles::fftw skypoles::highway skypoles::muparser skypoles::zstd
)
target_link_libraries(skypoles PUBLIC MPI::MPI_CXX PRIVATE skypoles_libraries)
# Highway includes these once for each vector target, which works only on their own.
set_source_files_properties(
  core/sky_kernel.cpp catalog/scan_kernel.cpp mesh/deposit.cpp mesh/wave_kernel.cpp
  estimators/pair_kernel.cpp estimators/triplets/kernel.cpp estimators/triplets/line_kernel.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
)

# Vectorising a tile's few address sums only delays its loop.
set_source_files_properties(estimators/triplets/kernel.cpp PROPERTIES COMPILE_OPTIONS -fno-tree-vectorize)

# Most of a file's compile time goes on the libraries' headers, so each module is compiled as one.
set_target_properties(skypoles PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
get_target_property(sources skypoles SOURCES)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH module)
  string(MAKE_C_IDENTIFIER ${module} module)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${module})
endforeach()

# What it takes to include the private headers.
add_library(skypoles_internals INTERFACE)
target_include_directories(skypoles_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(skypoles_internals INTERFACE fmt::fmt HDF5::HDF5 OpenMP::OpenMP_CXX)

add_library(skypoles_cli STATIC
  cli/bench_command.cpp
  cli/bench_report.cpp
  cli/campaign_command.cpp
  cli/catalog_report.cpp
  cli/combine_command.cpp
  cli/config_file.cpp
  cli/config_text.cpp
  cli/covariance_command.cpp
  cli/export_command.cpp
  cli/file_list.cpp
  cli/inspect_command.cpp
  cli/measure_command.cpp
  cli/mock_command.cpp
  cli/mock_files.cpp
  cli/mock_options.cpp
  cli/mock_sets.cpp
  cli/name_pattern.cpp
  cli/options.cpp
  cli/paper_job.cpp
  cli/presets.cpp
  cli/progress_display.cpp
  cli/run_options.cpp
  cli/run_setup.cpp
  cli/same_options.cpp
  cli/stop_signal.cpp
  cli/suite_check.cpp
  cli/summary.cpp
  cli/version_text.cpp
  cli/window_command.cpp
)
target_link_libraries(skypoles_cli
  PUBLIC skypoles skypoles_internals PRIVATE skypoles_libraries Boost::program_options
)
# The presets are config files, which the program carries inside it.
file(GLOB presets CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/presets/*.ini)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${presets})
foreach(preset IN LISTS presets)
  cmake_path(GET preset STEM name)
  file(READ ${preset} text)
  string(APPEND entries "{\"${name}\", R\"ini(${text})ini\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/presets.inc CONTENT "@entries@" @ONLY)
target_include_directories(skypoles_cli PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
# Nothing here is worth optimising further.
set_target_properties(skypoles_cli PROPERTIES UNITY_BUILD ON)
target_compile_options(skypoles_cli PRIVATE $<$<CONFIG:Release>:-O1>)

add_executable(skypoles_program cli/main.cpp)
target_link_libraries(skypoles_program PRIVATE skypoles_cli)
set_target_properties(skypoles_program PROPERTIES
  OUTPUT_NAME skypoles
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
)
