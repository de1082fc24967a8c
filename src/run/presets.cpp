#include "run/presets.hpp"

#include "config/config_file.hpp"

namespace skypoles {
namespace {

/// The files in presets/, which the build puts here.
Choices<std::string> all_presets() {
  return {
#include "presets.inc"
  };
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
  // A user who gives P0 means the weights to follow it.
  const bool own_fkp_weights = options.given("fkp-p0");
  const std::vector<ConfigEntry> entries = parse_config(options.choice("preset", all_presets()));
  for (auto entry = entries.begin(); entry != entries.end(); ++entry) {
    if (own_fkp_weights && entry->key.ends_with(".fkp-weight")) continue;
    const bool has_fallback = entry + 1 != entries.end() && entry[1].key == entry->key;
    const std::size_t dot = std::min(entry->key.find('.'), entry->key.size());
    const auto supply = [&](const std::string& role) {
      if (has_fallback && !has_column(role, entry->value)) return;
      options.supply(role + entry->key.substr(dot), entry->value, place);
    };
    supply(entry->key.substr(0, dot));
    if (dot < entry->key.size() && options.has("data2.files")) {
      supply(entry->key.substr(0, dot) + '2');
    }
  }
}

}  // namespace skypoles
