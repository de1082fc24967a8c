#include "cli/config_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>
#include <utility>
#include <vector>

#include "cli/config_file.hpp"
#include "cli/file_list.hpp"
#include "core/text.hpp"

namespace skypoles::cli {
namespace {

/// A value with one spelling for each number, word and list. Files and expressions keep their case.
std::string canonical(const std::string& key, const std::string& value) {
  if (key.ends_with(".files")) return value;
  const std::string plain = unquote(value);
  const bool is_expression = key.starts_with("data") || key.starts_with("randoms");
  std::string text = is_expression ? plain : lower_case(plain);
  if (!is_expression) {
    std::ranges::replace_if(
        text, [](char c) { return c == ',' || c == '[' || c == ']'; }, ' ');
  }
  std::istringstream words(text);
  std::string joined;
  for (std::string word; words >> word;) {
    if (word == "true" || word == "yes" || word == "on") word = {'1'};
    if (word == "false" || word == "no" || word == "off") word = {'0'};
    const auto number = parse_number(word);
    joined += (number ? fmt::format("{}", *number) : word) + (is_expression ? "" : " ");
  }
  return joined;
}

/// A result from before a key existed was measured with its default.
std::string value_in_force(const ConfigValues& values, const std::string& key,
                           std::span<const OptionSpec> specs) {
  if (values.contains(key)) return values.at(key);
  const auto spec = std::ranges::find(specs, key, &OptionSpec::name);
  return spec == specs.end() ? "" : spec->fallback;
}

std::string as_listed(const auto& numbers) {
  return numbers == std::decay_t<decltype(numbers)>{} ? ""
                                                      : fmt::format("{}", fmt::join(numbers, ","));
}

void resolve_bins(const std::string& statistic, const Binning& bins, ConfigValues& values) {
  values[statistic + ".dk"] = bins.dk == 0 ? "" : fmt::format("{}", bins.dk);
  if (bins.edges.empty()) values[statistic + ".kmin"] = fmt::format("{}", bins.kmin);
}

}  // namespace

std::string config_text(const Options& options, std::span<const OptionSpec> specs,
                        const ConfigValues& resolved) {
  std::string general;
  std::string sections;
  std::string open_section;
  for (const OptionSpec& spec : specs) {
    const std::string value = resolved.contains(spec.name) ? resolved.at(spec.name)
                                                           : config_value(options.text(spec.name));
    if (value.empty()) continue;
    const std::size_t dot = spec.name.find('.');
    const std::string section = dot == std::string::npos ? "" : spec.name.substr(0, dot);
    if (!section.empty() && std::exchange(open_section, section) != section) {
      sections += fmt::format("\n[{}]\n", section);
    }
    (section.empty() ? general : sections) +=
        fmt::format("{} = {}\n", spec.name.substr(dot + 1), value);
  }
  return general + sections;
}

ConfigValues resolved_values(const Options& options, const Run& run,
                             const Measurement& measurement) {
  ConfigValues values{{"box", as_listed(measurement.box)},
                      {"mesh", as_listed(measurement.mesh)},
                      {"data.files", file_list_value(run.data.files)},
                      {"threads", ""},
                      {"memory", ""}};
  for (const auto& catalog : {run.randoms, run.data2, run.randoms2}) {
    if (catalog) values[catalog->name + ".files"] = file_list_value(catalog->files);
  }
  for (const std::string name : {"distance-table", "nz-table", "nz-table2"}) {
    if (options.has(name)) values[name] = file_list_value(list_files(options, name));
  }
  values["preset"] = "";  // Its keys are all there
  const auto& power = run.settings.power;
  const auto& bispectrum = run.settings.bispectrum;
  if (power) resolve_bins("power", power->bins, values);
  if (power && power->line_of_sight == PairDirection::midpoint) {
    values["power.shot-noise"] = "exact";
  }
  if (bispectrum) resolve_bins("bispectrum", bispectrum->bins, values);
  for (const OptionSpec& spec : options.specs()) {
    const bool unused = (!power && spec.name.starts_with("power.")) ||
                        (!bispectrum && spec.name.starts_with("bispectrum.")) ||
                        (!run.randoms && spec.name.starts_with("randoms.")) ||
                        spec.name.starts_with("window.");
    if (unused) values[spec.name] = "";
  }
  return values;
}

std::string window_config(const Options& options, const Run& run, const Vec3& box) {
  ConfigValues values = resolved_values(options, run, {.box = box});
  std::erase_if(values, [](const auto& entry) { return entry.first.starts_with("window."); });
  return config_text(options, run_option_specs(), values);
}

ConfigValues values_in(const std::string& config) {
  ConfigValues values;
  for (const ConfigEntry& entry : parse_config(config)) values[entry.key] = entry.value;
  return values;
}

bool is_setting_of_campaign(const std::string& key) {
  return key != "data.files" && key != "randoms.files" && key != "seeds";
}

std::string config_difference(const std::string& before, const std::string& now,
                              const std::function<bool(const std::string& key)>& counts) {
  const std::vector<OptionSpec> specs = run_option_specs();
  const ConfigValues old_values = values_in(before);
  const ConfigValues new_values = values_in(now);
  ConfigValues keys = old_values;
  keys.insert(new_values.begin(), new_values.end());
  std::vector<std::string> differences;
  for (const auto& [key, unused] : keys) {
    const auto in_force = [&, &name = key](const ConfigValues& values) {
      const std::string value = value_in_force(values, name, specs);
      return value.empty() && name.ends_with(".kmin") ? "0" : value;
    };
    const std::string was = in_force(old_values);
    const std::string is = in_force(new_values);
    if (!counts(key) || canonical(key, was) == canonical(key, is)) continue;
    differences.push_back(fmt::format("{} was {} and is {}", key, was.empty() ? "not given" : was,
                                      is.empty() ? "not given" : is));
  }
  return fmt::format("{}", fmt::join(differences, "; "));
}

}  // namespace skypoles::cli
