#include "config/config_text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "config/config_file.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "skypoles/core/error.hpp"

namespace skypoles {
namespace {

/// A value with one spelling for each number, word and list. Files and expressions keep their case.
std::string canonical(const std::string& key, const std::string& value) {
  if (key.ends_with(".files")) return value;
  const std::string plain = unquote(value);
  const bool is_expression =
      key.starts_with("data") || key.starts_with("randoms") || key.starts_with("shifted");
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

}  // namespace

ConfigValues values_in(const std::string& config) {
  ConfigValues values;
  for (const ConfigEntry& entry : parse_config(config)) values[entry.key] = entry.value;
  return values;
}

ConfigValues any_values_in(const std::string& config) {
  try {
    return values_in(config);
  } catch (const InputError&) {
    return {};
  }
}

Options options_in(const std::string& config, const std::vector<std::string>& keys) {
  ConfigValues values = any_values_in(config);
  std::vector<OptionSpec> specs(keys.size());
  std::ranges::transform(keys, specs.begin(), [&](const std::string& key) {
    return OptionSpec{key, "", values[key]};
  });
  return {specs, {}};
}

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

std::string config_difference(const std::string& before, const std::string& now,
                              std::span<const OptionSpec> specs,
                              const std::function<bool(const std::string& key)>& counts) {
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

}  // namespace skypoles
