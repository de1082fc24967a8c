#include "cli/presets.hpp"

#include "cli/config_file.hpp"
#include "core/text.hpp"

namespace skypoles::cli {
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

void apply_preset(Options& options) {
  if (!options.has("preset")) return;
  const std::string place = "preset " + options.text("preset");
  // A user who gives P0 means the weights to follow it.
  const bool own_fkp_weights = options.given("fkp-p0");
  for (const auto& [key, value, line] : parse_config(options.choice("preset", all_presets()))) {
    if (own_fkp_weights && key.ends_with(".fkp-weight")) continue;
    options.supply(key, value, place);
    const std::size_t dot = key.find('.');
    if (dot != std::string::npos && options.has("data2.files")) {
      options.supply(key.substr(0, dot) + '2' + key.substr(dot), value, place);
    }
  }
}

}  // namespace skypoles::cli
