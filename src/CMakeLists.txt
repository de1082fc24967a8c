if(SKYPOLES_HEALPIX)
  set(mask_reader mocks/healpix_mask.cpp)
else()
  set(mask_reader mocks/no_healpix_mask.cpp)
endif()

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
  parallel/alarm.cpp
  parallel/communicator.cpp
  parallel/exchange.cpp
  parallel/resources.cpp
  parallel/slabs.cpp
  parallel/start.cpp
  parallel/peers.cpp
  storage/atomic_file.cpp
  storage/hdf5.cpp
  storage/hdf5_filters.cpp
  storage/hdf5_read.cpp
  storage/hdf5_sources.cpp
  storage/parallel_file.cpp
  storage/shared_folder.cpp
  tables/column_binder.cpp
  tables/column_guess.cpp
  tables/fits_header.cpp
  tables/fits_table.cpp
  tables/grid_table.cpp
  tables/hdf5_cells.cpp
  tables/hdf5_table.cpp
  tables/input_file.cpp
  tables/line_reader.cpp
  tables/locked_table.cpp
  tables/npy_header.cpp
  tables/npy_table.cpp
  tables/plain_rows.cpp
  tables/simulation_header.cpp
  tables/small_table.cpp
  tables/table.cpp
  tables/table_summary.cpp
  tables/text_fields.cpp
  tables/text_layout.cpp
  tables/text_table.cpp
  tables/units.cpp
  catalog/census.cpp
  catalog/held_catalog.cpp
  catalog/sketch.cpp
  catalog/fingerprinter.cpp
  catalog/occupancy.cpp
  catalog/coverage.cpp
  catalog/density_estimate.cpp
  catalog/expression.cpp
  catalog/file_catalog.cpp
  catalog/file_identity.cpp
  catalog/file_reader.cpp
  catalog/memory_catalog.cpp
  catalog/object_recipe.cpp
  catalog/plausibility.cpp
  catalog/redshift_laws.cpp
  catalog/same_catalog.cpp
  catalog/scan_kernel.cpp
  catalog/simulation_check.cpp
  catalog/id_lookup.cpp
  catalog/joined_table.cpp
  catalog/dealing.cpp
  catalog/spread.cpp
  config/config_file.cpp
  config/config_text.cpp
  config/file_list.cpp
  config/name_pattern.cpp
  config/options.cpp
  config/same_options.cpp
  fft/fftw.cpp
  fft/line_kernel.cpp
  fft/line_plan.cpp
  fft/mesh.cpp
  fft/tile_kernel.cpp
  fft/flat_kernel.cpp
  fft/mesh_error.cpp
  fft/modes.cpp
  fft/pruned_transform.cpp
  fields/cache.cpp
  fields/density_grid.cpp
  fields/deposit.cpp
  fields/direct_fields.cpp
  fields/field_builder.cpp
  fields/components.cpp
  fields/grid_kernel.cpp
  fields/node_fields.cpp
  fields/node_grids.cpp
  fields/scalar_grid.cpp
  fields/randoms_grids.cpp
  fields/mesh_source.cpp
  fields/normaliser.cpp
  fields/painter.cpp
  fields/particle_stream.cpp
  fields/signed_fields.cpp
  fields/survey_sums.cpp
  fields/wave_kernel.cpp
  fields/common_objects.cpp
  fields/shared_noise.cpp
  fields/domains.cpp
  fields/grid_shares.cpp
  fields/node_layout.cpp
  sums/pair_kernel.cpp
  sums/sky_cells.cpp
  sums/pair_multipoles.cpp
  sums/triplets/groups.cpp
  sums/triplets/kernel.cpp
  sums/triplets/pair_sums.cpp
  sums/triplets/plane_layout.cpp
  sums/triplets/plane_maker.cpp
  sums/triplets/plane_summer.cpp
  sums/triplets/tiling.cpp
  sums/triplets/triplet_sums.cpp
  sums/triplets/triplet_walk.cpp
  sums/triplets/sources.cpp
  sums/triplets/sharing.cpp
  observable/bispectrum_window_file.cpp
  observable/covariance_file.cpp
  observable/description.cpp
  observable/export.cpp
  observable/join_caps.cpp
  observable/lsstypes_export.cpp
  observable/result_file.cpp
  observable/selection.cpp
  observable/spectrum.cpp
  observable/stored_kind.cpp
  observable/text_export.cpp
  observable/window_file.cpp
  statistics/bispectrum/formula.cpp
  statistics/bispectrum/keys.cpp
  statistics/bispectrum/measurer.cpp
  statistics/bispectrum/oriented_multipoles.cpp
  statistics/bispectrum/shot_noise.cpp
  statistics/bispectrum/triangle_bins.cpp
  statistics/bispectrum/triangle_counts.cpp
  statistics/multipoles.cpp
  statistics/power/formula.cpp
  statistics/power/keys.cpp
  statistics/power/measurer.cpp
  statistics/power/midpoint.cpp
  statistics/power/close_pairs.cpp
  statistics/power/pair_weights.cpp
  statistics/power/pair_corrections.cpp
  statistics/public_results.cpp
  statistics/public_settings.cpp
  statistics/statistic.cpp
  statistics/sugiyama/formula.cpp
  statistics/sugiyama/keys.cpp
  statistics/sugiyama/measurer.cpp
  statistics/sugiyama/orders.cpp
  statistics/sugiyama/shot_noise.cpp
  window/bispectrum/basis.cpp
  window/bispectrum/bin_sampler.cpp
  window/bispectrum/bin_triplets.cpp
  window/bispectrum/blur.cpp
  window/bispectrum/matrices.cpp
  window/bispectrum/node_kernel.cpp
  window/bispectrum/nodes.cpp
  window/bispectrum/pole_columns.cpp
  window/bispectrum/selection_modes.cpp
  window/bispectrum/short_waves.cpp
  window/bispectrum/sight.cpp
  window/bispectrum/triangle_columns.cpp
  window/keys.cpp
  window/make_windows.cpp
  window/power/axes.cpp
  window/power/box_window.cpp
  window/power/constraint.cpp
  window/power/matrix.cpp
  window/power/pair_weight.cpp
  window/power/plan.cpp
  window/power/randoms_pairs.cpp
  window/power/shell_model.cpp
  window/power/theta_cut.cpp
  window/randoms_fields.cpp
  covariance/cap_geometry.cpp
  covariance/compression.cpp
  covariance/covariance.cpp
  covariance/gaussian/beats.cpp
  covariance/gaussian/box_bispectrum.cpp
  covariance/gaussian/connected.cpp
  covariance/gaussian/continuum.cpp
  covariance/gaussian/gaussian.cpp
  covariance/gaussian/lone_sides.cpp
  covariance/gaussian/pair_table.cpp
  covariance/gaussian/power_block.cpp
  covariance/gaussian/power_model.cpp
  covariance/gaussian/product_kernel.cpp
  covariance/gaussian/rays.cpp
  covariance/gaussian/shell_overlaps.cpp
  covariance/gaussian/survey_bispectrum.cpp
  covariance/gaussian/survey_grid.cpp
  covariance/gaussian/triangle_cells.cpp
  covariance/gaussian/triangle_weight.cpp
  covariance/gaussian/tracers.cpp
  covariance/gaussian/power_terms.cpp
  covariance/gaussian_target.cpp
  covariance/precision.cpp
  covariance/request.cpp
  covariance/result_vectors.cpp
  covariance/sample.cpp
  covariance/shrinkage.cpp
  covariance/symmetric_matrix.cpp
  mocks/bias.cpp
  mocks/design.cpp
  mocks/galaxies.cpp
  mocks/lagrangian.cpp
  mocks/linear_power.cpp
  mocks/mock_file.cpp
  mocks/mock_options.cpp
  mocks/mock_rows.cpp
  mocks/model.cpp
  mocks/survey.cpp
  mocks/footprint.cpp
  ${mask_reader}
  mocks/shuffled_randoms.cpp
  mocks/data_options.cpp
  run/accuracy_check.cpp
  run/catalog_setup.cpp
  run/configuration.cpp
  run/configured_engine.cpp
  run/engine.cpp
  run/engine_plan.cpp
  run/engine_window.cpp
  run/estimator.cpp
  run/geometry_fit.cpp
  run/mesh_choice.cpp
  run/method_text.cpp
  run/presets.cpp
  run/request.cpp
  run/request_check.cpp
  run/shares.cpp
  run/stages.cpp
  run/window_output.cpp
  run/engine_measure.cpp
  run/catalog_keys.cpp
  run/grid_keys.cpp
  run/parent_randoms.cpp
  campaign/audit.cpp
  campaign/campaign.cpp
  campaign/cap_joiner.cpp
  campaign/claims.cpp
  campaign/combine.cpp
  campaign/folder.cpp
  campaign/folder_settings.cpp
  campaign/groups.cpp
  campaign/mock_files.cpp
  campaign/mock_sets.cpp
  campaign/origin.cpp
  campaign/queue.cpp
  campaign/suite_check.cpp
  campaign/worker.cpp
  campaign/file_mocks.cpp
)
add_library(skypoles::skypoles ALIAS skypoles)
target_include_directories(skypoles PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_features(skypoles PUBLIC cxx_std_20)
target_compile_definitions(skypoles PRIVATE SKYPOLES_VERSION="${PROJECT_VERSION}")
# With errno to set, no loop that takes a square root can be vectorised.
target_compile_options(skypoles PRIVATE -fno-math-errno)
# Whether a mode on a sphere's surface is inside it must not depend on who asks. It would if some
# callers fused a product with a sum, as compilers do for Arm or with -march=native. The kernels may.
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
set_source_files_properties(
  core/sky_kernel.cpp catalog/scan_kernel.cpp fields/deposit.cpp fields/wave_kernel.cpp
  sums/pair_kernel.cpp sums/triplets/kernel.cpp fft/line_kernel.cpp fft/tile_kernel.cpp
  fields/grid_kernel.cpp window/bispectrum/node_kernel.cpp covariance/gaussian/product_kernel.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS -ffp-contract=fast
)

# Vectorising a tile's few address sums only delays its loop.
set_property(SOURCE sums/triplets/kernel.cpp APPEND PROPERTY COMPILE_OPTIONS -fno-tree-vectorize)

# Most of a file's compile time goes on the libraries' headers, so each module is compiled as one.
set_target_properties(skypoles PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
get_target_property(sources skypoles SOURCES)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH module)
  string(MAKE_C_IDENTIFIER ${module} module)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${module})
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

add_library(skypoles_cli STATIC
  cli/bench_command.cpp
  cli/bench_report.cpp
  cli/campaign_command.cpp
  cli/catalog_report.cpp
  cli/combine_command.cpp
  cli/covariance_command.cpp
  cli/export_command.cpp
  cli/flags.cpp
  cli/inspect_command.cpp
  cli/measure_command.cpp
  cli/mock_command.cpp
  cli/paper_job.cpp
  cli/progress_display.cpp
  cli/stop_signal.cpp
  cli/summary.cpp
  cli/version_text.cpp
  cli/window_command.cpp
)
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
