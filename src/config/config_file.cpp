#include "config/config_file.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"
#include "tables/text/line_reader.hpp"

namespace skypoles {
namespace {

constexpr std::size_t kMostEntries = 1000;

/// A comment starts at a # or ; that is outside quotes, and first on its line or after a blank.
std::string_view without_comment(std::string_view line) {
  for (std::size_t i = 0; i < line.size(); ++i) {
    const bool starts_word = i == 0 || is_blank(line[i - 1]);
    if ((line[i] == '#' || line[i] == ';') && starts_word) return line.substr(0, i);
    i += std::max<std::size_t>(quoted_length(line.substr(i)), 1) - 1;
  }
  return line;
}

std::string key_of(std::string_view text) {
  std::string key = lower_case(trim(with_plain_punctuation(text)));
  std::ranges::replace(key, '_', '-');
  return key;
}

/// next_line() gives nothing at the end.
template <class NextLine>
std::vector<ConfigEntry> read_entries(const std::string& source, NextLine next_line) {
  std::vector<ConfigEntry> entries;
  std::string prefix;
  Index number = 0;
  while (const auto text = next_line()) {
    ++number;
    const std::string_view line = trim(without_comment(*text));
    if (line.empty()) continue;
    if (line.front() == '[' && line.back() == ']') {
      prefix = key_of(line.substr(1, line.size() - 2)) + '.';
      continue;
    }
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos) {
      refuse("line {} is neither [section] nor key = value: {}", number, excerpt(line));
    }
    if (entries.size() == kMostEntries) refuse("it has more than {} keys", kMostEntries);
    entries.push_back({prefix + key_of(line.substr(0, equals)),
                       std::string(trim(line.substr(equals + 1))),
                       fmt::format("{}, line {}", source, number)});
  }
  return entries;
}

}  // namespace

std::vector<ConfigEntry> read_config(const std::filesystem::path& path) {
  try {
    LineReader lines(path);
    return read_entries(path, [&] { return lines.next(); });
  } catch (const InputError& error) {
    refuse("config {}: {}", path.string(), error.what());
  }
}

std::vector<ConfigEntry> parse_config(std::string_view text) {
  return read_entries("the config", [&]() -> std::optional<std::string_view> {
    if (text.empty()) return std::nullopt;
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return line;
  });
}

std::string config_value(std::string_view text) {
  const bool plain =
      text.find_first_of("#;\"'\n\r") == std::string_view::npos && trim(text) == text;
  return plain ? std::string(text) : quote(text);
}

}  // namespace skypoles
