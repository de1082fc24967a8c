#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

enum class OptionKind {
  setting,     ///< A flag with a value, and a key in the config file
  boolean,     ///< A setting that is true if its flag stands alone
  files,       ///< A setting that names files to read
  mock_files,  ///< The same with {} for a name, which only a campaign can list
  argument,    ///< A flag with a value
  toggle,      ///< A flag alone
  operand,     ///< A setting whose value may stand without its flag
  operands,    ///< The same for a list
};

struct OptionSpec {
  std::string name;
  std::string help;
  std::string fallback{};  ///< The default, if there is one
  OptionKind kind = OptionKind::setting;
};

std::vector<OptionSpec> joined(std::initializer_list<std::vector<OptionSpec>> parts);

template <class Value>
using Choices = std::vector<std::pair<std::string, Value>>;

/// Options, from the values given, such as a command's flags, then the file that `config` names,
/// then the defaults. Values stay text until asked for, and are parsed strictly; an empty one is
/// not given.
class Options {
 public:
  Options(std::vector<OptionSpec> specs, const std::map<std::string, std::string>& given_values);

  [[nodiscard]] std::span<const OptionSpec> specs() const { return specs_; }
  /// Replaces a default.
  void set_default(const std::string& name, std::string value);

  /// Sets a value as a flag would.
  void set(const std::string& name, std::string value) { values_[name] = {std::move(value), ""}; }
  /// Sets a value that comes from `place`, unless the user has set or unset it. False if so.
  bool supply(const std::string& name, std::string value, std::string place) {
    return values_.emplace(name, Value{std::move(value), std::move(place)}).second;
  }

  /// Returns it to its default.
  void unset(const std::string& name) { values_.erase(name); }

  [[nodiscard]] bool has(const std::string& name) const { return !text(name).empty(); }
  /// Whether the user set it, rather than a default.
  [[nodiscard]] bool given(const std::string& name) const;
  /// Whether its value is its preset's.
  [[nodiscard]] bool is_of_preset(const std::string& name) const {
    return given(name) && values_.at(name).place.starts_with("preset ");
  }

  /// As it was written, quotes and all.
  [[nodiscard]] std::string raw(const std::string& name) const;
  [[nodiscard]] std::string text(const std::string& name) const;
  [[nodiscard]] std::string required(const std::string& name) const;
  /// What a path in the value is relative to.
  [[nodiscard]] std::filesystem::path folder(const std::string& name) const;

  /// Items between commas or blanks.
  [[nodiscard]] std::vector<std::string> words(const std::string& name) const;
  [[nodiscard]] std::optional<double> number(const std::string& name) const;
  [[nodiscard]] std::optional<int> integer(const std::string& name) const;
  [[nodiscard]] bool boolean(const std::string& name) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& name) const;
  /// One value for all three axes, or three.
  [[nodiscard]] std::optional<Vec3> numbers3(const std::string& name) const;
  [[nodiscard]] std::optional<Int3> integers3(const std::string& name) const;
  /// x, y, z or a vector.
  [[nodiscard]] std::optional<Vec3> direction(const std::string& name) const;

  [[nodiscard]] std::optional<double> bytes(const std::string& name) const;
  [[nodiscard]] std::optional<double> seconds(const std::string& name) const;

  template <class Value>
  [[nodiscard]] Value choice(const std::string& name, const Choices<Value>& choices) const {
    std::vector<std::string> names;
    for (const auto& entry : choices) names.push_back(entry.first);
    return choices[index_among(name, names)].second;
  }

  /// Refuses an option's value, saying where it was given.
  [[noreturn]] void reject(const std::string& name, const std::string& problem) const;

 private:
  struct Value {
    std::string raw;
    std::string place;  ///< Empty for a flag
  };

  void read_file();
  [[nodiscard]] const OptionSpec* find(const std::string& name) const;
  [[nodiscard]] double to_number(const std::string& name, const std::string& word) const;
  [[nodiscard]] int to_integer(const std::string& name, double value) const;
  [[nodiscard]] Index index_among(const std::string& name,
                                  std::span<const std::string> names) const;

  std::vector<OptionSpec> specs_;
  std::map<std::string, Value> values_;
};

/// What was perhaps meant by a name that is not an option, to end a message with.
std::string hint_about(const std::string& unknown, std::span<const OptionSpec> specs);

}  // namespace skypoles
