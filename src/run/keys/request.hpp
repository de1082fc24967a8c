#pragma once

#include <optional>
#include <string>
#include <vector>

#include "catalog/weighted_catalog.hpp"
#include "config/options.hpp"
#include "skypoles/catalog/file_catalog.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// The catalogues that a config may name, tracer by tracer.
inline constexpr std::array<const char*, 6> kRoles{"data",  "randoms",  "shifted",
                                                   "data2", "randoms2", "shifted2"};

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

  /// In a periodic box, these may come from the keys of the randoms, whose name they then have.
  std::optional<FileCatalogOptions> shifted{};
  std::optional<FileCatalogOptions> shifted2{};
  std::optional<GridValues> grid{};  ///< If the data are one
  int teams = 0;                     ///< Crew::forced_teams

  bool holds_exactly = false;  ///< The randoms, which spares B's window a second reading of them
  bool lacks_data = false;     ///< As a window may
  double bytes_of_others = 0;  ///< What the statistics with other weights keep on a rank

  /// That of one of kRoles; null if it has none.
  [[nodiscard]] const FileCatalogOptions* catalog(std::string_view role) const;
  [[nodiscard]] FileCatalogOptions* catalog(std::string_view role);

  [[nodiscard]] const FileCatalogOptions& data_of(Index tracer) const {
    return tracer == 0 ? data : *data2;
  }
  [[nodiscard]] const std::optional<FileCatalogOptions>& randoms_of(Index tracer) const {
    return tracer == 0 ? randoms : randoms2;
  }
  /// Those of kRoles that it has.
  [[nodiscard]] std::vector<std::string> roles() const;

  [[nodiscard]] bool has_shifted() const { return shifted || shifted2; }

  /// The mocks that a statistic compares the data with.
  [[nodiscard]] std::span<const std::filesystem::path> companions() const;
  [[nodiscard]] FileCatalogOptions companion(Index number) const;
  /// Those of the sums over objects that the statistics need.
  [[nodiscard]] std::set<int> moment_ells() const;

  /// The place of a statistic's own weight among a catalogue's factors, if it has one. Those with
  /// the same expression have the same.
  [[nodiscard]] std::optional<Index> weight_of(const std::string& statistic) const;

  /// A request for each set of statistics that have the same weight, in their order.
  [[nodiscard]] std::vector<Request> by_weight() const;

  /// That of its first statistic.
  [[nodiscard]] Factor factor() const;

  /// Drops the other statistics, and holds the randoms as the windows of these need them.
  void keep_for_windows(Statistics wanted);

  /// As the key `memory` does.
  void give_memory(double bytes);

  /// What a rank may take to join columns by id.
  [[nodiscard]] double joining_bytes() const;
};

/// That of a library user, who brings the catalogues.
Request request_of(const Settings& settings);

/// accuracy, precision, transform, threads, memory and teams, and the settings that they make.
std::vector<OptionSpec> machine_option_specs();
Settings read_machine_settings(const Options& options);
int read_teams(const Options& options);

/// All the keys of a config file.
std::vector<OptionSpec> request_option_specs(const StatisticTypes& types = built_in_statistics());

/// The catalogues' files are left for the caller to list. It has two tracers if there are to be so
/// many, or if data2.files is given.
Request read_request(const Options& options, const StatisticTypes& types, Index tracers = 1);

}  // namespace skypoles
