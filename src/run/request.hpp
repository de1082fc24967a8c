#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/options.hpp"
#include "skypoles/catalog/file_catalog.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// What to measure, how, and from what. It comes first: an Engine is made from it.
struct Request {
  Settings settings;  ///< What all statistics share
  Statistics statistics;
  FileCatalogOptions data{};  ///< This and the rest are for catalogues that a config names
  std::optional<FileCatalogOptions> randoms{};  ///< None for a periodic box
  std::optional<FileCatalogOptions> data2{};
  std::optional<FileCatalogOptions> randoms2{};
  std::optional<double> sky_area{};  ///< In square degrees
  /// Then the randoms' fields are not kept, and data and randoms are transformed together.
  bool is_for_one_catalog = false;

  /// Those that it has.
  [[nodiscard]] std::vector<FileCatalogOptions*> catalogs();
};

/// That of a library user, who brings the catalogues.
Request request_of(const Settings& settings);

/// accuracy, precision, threads and memory, and the settings that they make.
std::vector<OptionSpec> machine_option_specs();
Settings read_machine_settings(const Options& options);

/// All the keys of a config file.
std::vector<OptionSpec> request_option_specs(const StatisticTypes& types = built_in_statistics());

/// The catalogues' files are left for the caller to list.
Request read_request(const Options& options, const StatisticTypes& types);

/// One catalogue of it, by its role, such as "data".
FileCatalogOptions read_catalog(const Options& options, const std::string& name);

}  // namespace skypoles
