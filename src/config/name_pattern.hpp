#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace skypoles {

/// The glob that matches just this text.
std::string as_literal_glob(const std::string& text);

/// A glob in which {} stands for a name, the same wherever it recurs.
class NamePattern {
 public:
  static bool is_one(const std::string& text) { return text.find("{}") != std::string::npos; }

  explicit NamePattern(std::string text);

  /// It matches all the files, and perhaps others.
  [[nodiscard]] std::string glob() const;

  /// Of a file that glob() has matched. Refuses one that could have two names.
  [[nodiscard]] std::optional<std::string> name_in(const std::filesystem::path& file) const;

 private:
  std::string text_;
  std::ptrdiff_t parts_ = 0;  ///< Of a path, from the first with a {} to the last
  std::string before_;        ///< The first {}, in those parts
  std::string after_;
};

}  // namespace skypoles
