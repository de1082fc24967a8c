#pragma once

#include <set>
#include <string>

#include "config/config_text.hpp"
#include "run/keys/catalog_setup.hpp"
#include "run/keys/request.hpp"

namespace skypoles {

/// A request, with the options that it was read from.
struct Configuration {
  Options options;
  StatisticTypes types;
  Request request;

  /// Takes options that completed_options() has seen.
  explicit Configuration(Options completed, StatisticTypes known_types = built_in_statistics(),
                         Index least_tracers = 1);

  /// Finds the files of the catalogues, but for those of the roles in `except`.
  void list_catalog_files(const std::set<std::string>& except = {});

  /// The same for a window, which may do without data.
  void list_window_files(std::set<std::string> except = {});

  /// What makes a config repeat a measurement from any folder and on any machine. `accuracy` is
  /// that which chose the mesh, if one did.
  [[nodiscard]] ConfigValues resolved_values(const Vec3& box, const Int3& mesh,
                                             double accuracy = 0) const;
  /// The config that a result stores, and that a window does.
  [[nodiscard]] std::string recorded(const Vec3& box, const Int3& mesh, double accuracy = 0) const;
  [[nodiscard]] std::string recorded_for_window(const Vec3& box) const;

  /// Refuses an `output` that cannot be written, or that is one of the inputs.
  void check_output() const;
};

/// Collective. From options as they were given, which all ranks share, to their request and its
/// files.
Configuration configure(const Communicator& comm, const Options& given, const Observer& observer,
                        const StatisticTypes& types = built_in_statistics());
Configuration configure_window(const Communicator& comm, const Options& given,
                               const Observer& observer);

/// Whether a key has one value for all the mocks of a campaign.
bool is_setting_of_campaign(const std::string& key);

}  // namespace skypoles
