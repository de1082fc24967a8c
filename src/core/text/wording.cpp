#include "core/text/wording.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/text/parsing.hpp"

namespace skypoles {
namespace {

constexpr std::size_t kLongestExcerpt = 80;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string excerpt(std::string_view text) {
  std::string shown(text.substr(0, kLongestExcerpt));
  const auto is_control = [](unsigned char c) { return std::iscntrl(c) != 0; };
  std::replace_if(shown.begin(), shown.end(), is_control, '?');
  return fmt::format("'{}{}'", shown, text.size() > kLongestExcerpt ? "..." : "");
}

std::string suggestion(std::string_view word, std::span<const std::string> known) {
  if (word.size() > kLongestExcerpt) return {};
  std::size_t nearest = word.size() / 3 + 2;
  std::string hint;
  for (const std::string& candidate : known) {
    const std::size_t distance = edit_distance(lower_case(word), lower_case(candidate));
    if (distance >= nearest || distance >= word.size()) continue;
    nearest = distance;
    hint = fmt::format("; did you mean {}?", excerpt(candidate));
  }
  return hint;
}

std::string byte_size(double bytes) {
  if (bytes >= 1e12) return fmt::format("{:.1f} TB", bytes / 1e12);
  if (bytes >= 1e9) return fmt::format("{:.2f} GB", bytes / 1e9);
  return fmt::format("{:.0f} MB", bytes / 1e6);
}

double shown_bytes_above(double bytes) {
  double step = bytes > 1e9 ? 1e7 : 1e6;
  if (bytes > 1e12) step = 1e11;
  return std::ceil(bytes / step) * step;
}

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2e5) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.0f} days", seconds / 86400);
}

}  // namespace skypoles
