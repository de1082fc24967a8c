#include "config/options.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "config/config_file.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
Options::Options(std::vector<OptionSpec> specs,
                 const std::map<std::string, std::string>& given_values)
    : specs_(std::move(specs)) {
  for (const auto& [name, value] : given_values) {
    if (find(name) == nullptr) {
      refuse("there is no option {}{}", excerpt(name), hint_about(name, specs_));
    }
    set(name, value);
  }
  if (given("config")) read_file();
}

const OptionSpec* Options::find(const std::string& name) const {
  const auto spec = std::ranges::find(specs_, name, &OptionSpec::name);
  return spec == specs_.end() ? nullptr : &*spec;
}

std::string hint_about(const std::string& unknown, std::span<const OptionSpec> specs) {
  std::vector<std::string> names;
  for (const OptionSpec& spec : specs) names.push_back(spec.name);
  const std::string bare = unknown.substr(unknown.find('.') + 1);
  if (bare != unknown && std::ranges::count(names, bare) > 0) {
    return "; " + bare + " belongs above the first section";
  }
  return suggestion(unknown, names);
}

void Options::set_default(const std::string& name, std::string value) {
  const auto spec = std::ranges::find(specs_, name, &OptionSpec::name);
  if (spec == specs_.end()) throw std::logic_error("the command has no option " + name);
  spec->fallback = std::move(value);
}

void Options::read_file() {
  std::map<std::string, Value> in_file;
  for (const auto& [key, value, place] : read_config(raw("config"))) {
    const OptionSpec* spec = find(key);
    if (spec == nullptr) {
      refuse("{}: there is no option {}{}", place, excerpt(key), hint_about(key, specs_));
    }
    if (spec->kind == OptionKind::argument || spec->kind == OptionKind::toggle) {
      refuse("{}: --{} is for the command line", place, key);
    }
    if (!in_file.emplace(key, Value{value, place}).second) {
      refuse("{}: {} is given twice", place, key);
    }
  }
  values_.merge(in_file);
}

bool Options::given(const std::string& name) const {
  const auto value = values_.find(name);
  return value != values_.end() && !trim(value->second.raw).empty();
}

std::string Options::raw(const std::string& name) const {
  if (given(name)) return values_.at(name).raw;
  const OptionSpec* spec = find(name);
  if (spec == nullptr) throw std::logic_error("the command has no option " + name);
  return spec->fallback;
}

std::string Options::text(const std::string& name) const {
  return std::string(trim(unquote(trim(with_plain_punctuation(raw(name))))));
}

std::string Options::required(const std::string& name) const {
  if (!has(name)) refuse("--{} is needed", name);
  return raw(name);
}

std::filesystem::path Options::folder(const std::string& name) const {
  if (!given(name) || values_.at(name).place.empty()) return {};
  return std::filesystem::path(raw("config")).parent_path();
}

void Options::reject(const std::string& name, const std::string& problem) const {
  const bool in_file = given(name) && !values_.at(name).place.empty();
  refuse("{}{}: {}", in_file ? values_.at(name).place + ": " : "--", name, problem);
}

std::vector<std::string> Options::words(const std::string& name) const {
  std::string list = text(name);
  if (list.starts_with('[') && list.ends_with(']')) list = list.substr(1, list.size() - 2);
  std::ranges::replace(list, ',', ' ');
  std::istringstream stream(list);
  std::vector<std::string> words;
  for (std::string word; stream >> word;) words.push_back(lower_case(unquote(word)));
  return words;
}

double Options::to_number(const std::string& name, const std::string& word) const {
  const auto value = parse_number(word);
  if (!value || !std::isfinite(*value)) reject(name, excerpt(word) + " is not a finite number");
  return *value;
}

int Options::to_integer(const std::string& name, double value) const {
  if (value != std::round(value) || std::abs(value) > 2e9) {
    reject(name, fmt::format("{} is not a whole number up to 2e9", value));
  }
  return static_cast<int>(value);
}

std::optional<double> Options::number(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return to_number(name, text(name));
}

std::optional<int> Options::integer(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return to_integer(name, to_number(name, text(name)));
}

bool Options::boolean(const std::string& name) const {
  return choice<bool>(name, {{"true", true},
                             {"false", false},
                             {"yes", true},
                             {"no", false},
                             {"on", true},
                             {"off", false},
                             {"1", true},
                             {"0", false}});
}

std::vector<double> Options::numbers(const std::string& name) const {
  std::vector<double> values;
  for (const std::string& word : words(name)) values.push_back(to_number(name, word));
  return values;
}

std::optional<Vec3> Options::numbers3(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  const std::vector<double> values = numbers(name);
  if (values.size() == 1) return Vec3{values[0], values[0], values[0]};
  if (values.size() != 3) {
    reject(name, fmt::format("give one value or three, not {}", values.size()));
  }
  return Vec3{values[0], values[1], values[2]};
}

std::optional<Int3> Options::integers3(const std::string& name) const {
  const auto values = numbers3(name);
  if (!values) return std::nullopt;
  const auto [x, y, z] = *values;
  return Int3{to_integer(name, x), to_integer(name, y), to_integer(name, z)};
}

std::optional<Vec3> Options::direction(const std::string& name) const {
  if (words(name).empty()) return std::nullopt;
  if (words(name).size() == 3) return numbers3(name);
  return choice<Vec3>(name, {{"x", {1, 0, 0}}, {"y", {0, 1, 0}}, {"z", {0, 0, 1}}});
}

std::optional<double> Options::bytes(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  const std::string value = lower_case(text(name));
  const std::size_t split = std::min(value.find_first_of("bkmgt"), value.size());
  const std::string unit = split == value.size() ? "g" : value.substr(split);
  const auto power = static_cast<double>(std::string_view("bkmgt").find(unit.front()));
  const std::string ending = unit.substr(1);
  const auto count = parse_number(trim(value.substr(0, split)));
  if (!count || !std::isfinite(*count) || !(ending.empty() || ending == "b" || ending == "ib")) {
    reject(name, excerpt(text(name)) + " is not a size such as 500MB or 8GB");
  }
  return *count * std::pow(ending == "ib" ? 1024 : 1000, power);
}

std::optional<double> Options::seconds(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  const auto value = parse_duration(lower_case(text(name)));
  if (!value) reject(name, excerpt(text(name)) + " is not a time such as 45s, 90m, 2h or 1:30:00");
  return value;
}

Index Options::index_among(const std::string& name, std::span<const std::string> names) const {
  const auto found = std::ranges::find(names, lower_case(text(name)));
  if (found == names.end()) {
    reject(name, fmt::format("{} is not one of {}", excerpt(text(name)), fmt::join(names, ", ")));
  }
  return found - names.begin();
}

std::vector<OptionSpec> joined(std::initializer_list<std::vector<OptionSpec>> parts) {
  std::vector<OptionSpec> specs;
  for (const auto& part : parts) specs.insert(specs.end(), part.begin(), part.end());
  return specs;
}

}  // namespace skypoles
