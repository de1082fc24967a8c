#pragma once

#include <functional>
#include <map>
#include <set>
#include <span>
#include <string>

#include "cli/run_options.hpp"

namespace skypoles::cli {

/// Values as they stand in a config file, by key.
using ConfigValues = std::map<std::string, std::string>;

/// The values in force, as a config file. `resolved` overrides them, and an empty one is left out.
std::string config_text(const Options& options, std::span<const OptionSpec> specs,
                        const ConfigValues& resolved = {});

/// What makes a run's config repeat the measurement from any folder and on any machine.
ConfigValues resolved_values(const Options& options, const Run& run,
                             const Measurement& measurement);

/// The config that a window stores.
std::string window_config(const Options& options, const Run& run, const Vec3& box);

/// The keys whose values differ, in words, or nothing. Spelling does not count, so 0.10 is 0.1.
std::string config_difference(const std::string& before, const std::string& now,
                              const std::function<bool(const std::string& key)>& counts);

/// Whether a key has one value for all the mocks of a campaign.
bool is_setting_of_campaign(const std::string& key);

/// As it stands in a config file.
ConfigValues values_in(const std::string& config);

}  // namespace skypoles::cli
