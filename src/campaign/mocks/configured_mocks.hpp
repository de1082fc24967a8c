#pragma once

#include <string>
#include <utility>
#include <vector>

#include "campaign/mocks/mock_set.hpp"
#include "config/file_list.hpp"
#include "run/keys/configuration.hpp"
#include "run/planning/geometry_fit.hpp"

namespace skypoles {

/// What both kinds of mocks do alike.
class ConfiguredMocks : public MockSet {
 public:
  ConfiguredMocks(Options given, const StatisticTypes& types, Index least_tracers = 1)
      : configuration(std::move(given), types, least_tracers) {}

  [[nodiscard]] std::vector<std::string> roles() const override {
    std::vector<std::string> all = shared.roles();
    if (!shared.randoms) all.emplace_back("randoms");
    if (options.has("power.pair-weights")) all.emplace_back(kPairWeights);
    if (!shared.companions().empty()) all.emplace_back(kCompanions);
    return all;
  }

  [[nodiscard]] std::vector<std::filesystem::path> files(Index mock,
                                                         const std::string& role) const final {
    if (role == kPairWeights) return {one_file(options, "power.pair-weights")};
    if (role == kCompanions) return {shared.companions().begin(), shared.companions().end()};
    std::vector<std::filesystem::path> all = catalog_files(mock, role);
    if (!role.starts_with("randoms")) return all;
    const FileCatalogOptions& data = role.ends_with('2') ? *shared.data2 : shared.data;
    for (const std::filesystem::path& table : {data.distance_table, data.nz_table}) {
      if (!table.empty()) all.push_back(table);
    }
    return all;
  }

  [[nodiscard]] const std::vector<std::string>& names() const override { return mock_names; }
  [[nodiscard]] const Request& request() const override { return shared; }

  [[nodiscard]] std::string difference(const Result& finished,
                                       const Result& fitted) const override {
    for (const std::string role : {"data2", "shifted", "shifted2"}) {
      const bool was_given = role == "data2" ? finished.tracers.size() > 1
                                             : values_in(finished.config).contains(role + ".files");
      if (was_given != (shared.catalog(role) != nullptr && shared.catalog(role)->name == role)) {
        return role + (was_given ? " was given, and is not" : " was not given, and is");
      }
    }
    const Result now{
        .box = shared.settings.box.value_or(fitted.box),
        .mesh = fitted.mesh == Int3{} ? Int3{} : shared.settings.mesh.value_or(fitted.mesh),
        .accuracy = fitted.accuracy > 0 && follows_accuracy(shared.settings)
                        ? *shared.settings.accuracy
                        : 0};
    return config_difference(finished.config, config(0, now),
                             request_option_specs(configuration.types), is_setting_of_campaign);
  }

  [[nodiscard]] std::string other_files(Index mock, const std::string& role,
                                        const Result& finished) const override {
    return config_difference(finished.config, config(mock, {}),
                             request_option_specs(configuration.types),
                             [&](const std::string& key) { return key == role + ".files"; });
  }

  /// Without the tables that turn them into objects.
  [[nodiscard]] virtual std::vector<std::filesystem::path> catalog_files(
      Index mock, const std::string& role) const = 0;

  Configuration configuration;
  const Options& options = configuration.options;
  Request& shared = configuration.request;
  std::vector<std::string> mock_names;
};

}  // namespace skypoles
