#include "run/keys/presets.hpp"

#include "config/config_file.hpp"

namespace skypoles {
namespace {

/// The files in presets/, which the build puts here.
Choices<std::string> all_presets() {
  return {
#include <fmt/format.h>
#include "presets.inc"
  };
}

/// A velocity is for those who give the redshift, which stands for any {redshift} in it.
std::optional<std::string> with_redshift(const ConfigEntry& entry, const Options& options) {
  if (!entry.key.ends_with(".velocity")) return entry.value;
  if (!options.has("redshift")) return std::nullopt;
  return fmt::format(fmt::runtime(entry.value), fmt::arg("redshift", *options.number("redshift")));
}

/// A preset may start with the key `preset`, for another whose keys it adds to.
std::vector<ConfigEntry> entries_of_preset(const Options& options) {
  const Choices<std::string> presets = all_presets();
  std::vector<ConfigEntry> entries = parse_config(options.choice("preset", presets));
  if (entries.front().key != "preset") return entries;
  const auto base =
      std::ranges::find(presets, entries.front().value, &Choices<std::string>::value_type::first);
  std::ranges::copy(parse_config(base->second), std::back_inserter(entries));
  return entries;
}

/// Whether the user has chosen in another way what this key would.
bool is_overruled(const std::string& key, const Options& given) {
  const std::string section = key.substr(0, key.find('.'));
  if (key.ends_with(".fkp-weight")) return given.given("fkp-p0");
  if (key.ends_with(".dk") && given.given(section + ".log-bins")) return true;
  const bool sets_edges = key.ends_with(".dk") || key.ends_with(".kmin") || key.ends_with(".kmax");
  return sets_edges && given.given(section + ".edges");
}

/// The catalogues that a section's keys serve. Any other name stands for itself.
std::vector<std::string> roles_for(const std::string& section, const Options& options) {
  if (section != "data" && section != "randoms") return {section};
  std::vector<std::string> roles{section};
  if (options.has("data2.files")) roles.push_back(section + '2');
  for (const std::string role : {"shifted", "shifted2"}) {
    if (section == "randoms" && options.has(role + ".files")) roles.push_back(role);
  }
  return roles;
}

}  // namespace

std::vector<std::string> preset_names() {
  std::vector<std::string> names;
  for (const auto& [name, text] : all_presets()) names.push_back(name);
  return names;
}

void apply_preset(Options& options, const HasColumn& has_column) {
  if (!options.has("preset")) return;
  const std::string place = "preset " + options.text("preset");
  const Options given = options;
  const std::vector<ConfigEntry> entries = entries_of_preset(options);
  for (auto entry = entries.begin(); entry != entries.end(); ++entry) {
    if (is_overruled(entry->key, given)) continue;
    const bool has_fallback = entry + 1 != entries.end() && entry[1].key == entry->key;
    const std::size_t dot = std::min(entry->key.find('.'), entry->key.size());
    const std::optional<std::string> value = with_redshift(*entry, options);
    for (const std::string& role :
         value ? roles_for(entry->key.substr(0, dot), options) : std::vector<std::string>{}) {
      if (has_fallback && !has_column(role, *value)) continue;
      options.supply(role + entry->key.substr(dot), *value, place);
    }
  }
}

}  // namespace skypoles
