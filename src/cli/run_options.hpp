#pragma once

#include <string>
#include <vector>

#include "cli/options.hpp"
#include "skypoles/catalog/file_catalog.hpp"
#include "skypoles/estimators/measurement.hpp"
#include "skypoles/estimators/settings.hpp"
#include "skypoles/estimators/window.hpp"

namespace skypoles::cli {

/// What a config file describes.
struct Run {
  Settings settings;
  FileCatalogOptions data;
  std::optional<FileCatalogOptions> randoms;  ///< None for a periodic box
  std::optional<FileCatalogOptions> data2{};
  std::optional<FileCatalogOptions> randoms2{};
  std::optional<double> sky_area{};  ///< In square degrees
};

/// precision, threads and memory, and the settings that they make.
std::vector<OptionSpec> machine_option_specs();
Settings read_machine_settings(const Options& options);

/// --dry-run, and --ranks, which asks it about other ranks than those running.
std::vector<OptionSpec> dry_run_option_specs();
std::optional<int> read_imagined_ranks(const Options& options);

/// All the keys of a config file.
std::vector<OptionSpec> run_option_specs();
Run read_run(const Options& options);

/// The same, for a caller that knows the files.
Run read_run_without_files(const Options& options);

/// One catalogue of it, by its role, such as "data".
FileCatalogOptions read_catalog(const Options& options, const std::string& name);

WindowSettings read_window_settings(const Options& options);

}  // namespace skypoles::cli
