#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "config/options.hpp"

namespace skypoles {

/// Values as they stand in a config file, by key.
using ConfigValues = std::map<std::string, std::string>;

ConfigValues values_in(const std::string& config);
/// Whatever a program gave the library as a config need not be one, and then has no values.
ConfigValues any_values_in(const std::string& config);
/// Some keys of such a text.
Options options_in(const std::string& config, const std::vector<std::string>& keys);

/// The values in force, as a config file. `resolved` overrides them, and an empty one is left out.
std::string config_text(const Options& options, std::span<const OptionSpec> specs,
                        const ConfigValues& resolved = {});

/// The keys whose values differ, in words, or nothing. Spelling does not count, so 0.10 is 0.1.
std::string config_difference(const std::string& before, const std::string& now,
                              std::span<const OptionSpec> specs,
                              const std::function<bool(const std::string& key)>& counts);

}  // namespace skypoles
