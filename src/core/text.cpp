#include "core/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/utf.hpp>
#include <cctype>
#include <charconv>
#include <cmath>
#include <limits>
#include <numeric>

namespace skypoles {
namespace {

constexpr std::size_t kLongestExcerpt = 80;

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
}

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

std::string lower_case(std::string_view text) {
  return boost::to_lower_copy(std::string(text), std::locale::classic());
}

std::string with_plain_punctuation(std::string_view text) {
  std::string plain(text);
  for (const auto& [typeset, typed] :
       {std::pair("\u00A0", " "), {"−", "-"}, {"–", "-"}, {"“", "\""}, {"”", "\""}}) {
    boost::replace_all(plain, typeset, typed);
  }
  return plain;
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (const auto value = parse_plain_number(text)) return value;
  std::string respelt = with_plain_punctuation(text);
  if (const std::size_t exponent = respelt.find_first_of("dD"); exponent != std::string::npos) {
    respelt[exponent] = 'e';
  }
  return parse_plain_number(respelt);
}

std::optional<double> parse_duration(std::string_view text) {
  const auto amount = [](std::string_view digits) {
    const double value = parse_number(trim(digits)).value_or(-1);
    return value >= 0 ? value : std::numeric_limits<double>::quiet_NaN();
  };
  constexpr std::array<std::pair<std::string_view, double>, 5> kUnits{
      {{"s", 1}, {"m", 60}, {"min", 60}, {"h", 3600}, {"d", 86400}}};
  const auto* unit =
      std::ranges::find_if(kUnits, [&](const auto& entry) { return text.ends_with(entry.first); });
  double seconds = 0;
  if (unit != kUnits.end()) {
    seconds = unit->second * amount(text.substr(0, text.size() - unit->first.size()));
  } else {
    if (const std::size_t dash = text.find('-'); dash != std::string_view::npos) {
      if (std::ranges::count(text, ':') != 2) return std::nullopt;
      seconds = 24 * amount(text.substr(0, dash));
      text.remove_prefix(dash + 1);
    }
    for (std::size_t colon = 0; (colon = text.find(':')) != std::string_view::npos;) {
      seconds = 60 * (seconds + amount(text.substr(0, colon)));
      text.remove_prefix(colon + 1);
    }
    seconds += amount(text);
  }
  return std::isfinite(seconds) ? std::optional(seconds) : std::nullopt;
}

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> pieces;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"') i += std::max<std::size_t>(quoted_length(text.substr(i)), 1) - 1;
    if (text[i] == '(' || text[i] == '[') ++depth;
    if (text[i] == ')' || text[i] == ']') --depth;
    if (text[i] != ',' || depth > 0) continue;
    pieces.emplace_back(trim(text.substr(start, i - start)));
    start = i + 1;
  }
  pieces.emplace_back(trim(text.substr(start)));
  return pieces;
}

std::string quote(std::string_view text) {
  std::string escaped(text);
  for (const auto& [plain, escape] :
       {std::pair("\\", "\\\\"), {"\"", "\\\""}, {"\n", "\\n"}, {"\r", "\\r"}}) {
    boost::replace_all(escaped, plain, escape);
  }
  return '"' + escaped + '"';
}

std::size_t quoted_length(std::string_view text) {
  if (!text.starts_with('"')) return 0;
  for (std::size_t i = 1; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
    if (text[i] == '"') return i + 1;
  }
  return 0;
}

std::string unquote(std::string_view text) {
  if (text.size() < 2) return std::string(text);
  const std::string_view inside = text.substr(1, text.size() - 2);
  if (text.front() == '\'' && text.find('\'', 1) == text.size() - 1) return std::string(inside);
  if (quoted_length(text) != text.size()) return std::string(text);
  std::string plain;
  for (std::size_t i = 0; i < inside.size(); ++i) {
    const std::size_t escape =
        inside[i] == '\\' ? std::string_view("nr\"\\").find(inside[i + 1]) : std::string::npos;
    plain += escape == std::string::npos ? inside[i] : "\n\r\"\\"[escape];
    if (escape != std::string::npos) ++i;
  }
  return plain;
}

std::string shell_word(std::string_view text) {
  const auto is_plain = [](char c) {
    return std::isalnum(static_cast<unsigned char>(c)) != 0 ||
           std::string_view("._+-,/").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  return '\'' + boost::replace_all_copy(std::string(text), "'", R"('\'')") + '\'';
}

std::string as_utf8(std::string_view text) {
  std::string valid;
  for (const auto* next = text.begin(); next != text.end();) {
    const auto* const first = next;
    const auto code = boost::locale::utf::utf_traits<char>::decode(next, text.end());
    const bool is_valid = boost::locale::utf::is_valid_codepoint(code);
    if (!is_valid) next = first + 1;
    valid += is_valid ? std::string(first, next)
                      : fmt::format("\\x{:02x}", static_cast<unsigned char>(*first));
  }
  return valid;
}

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

std::string duration(double seconds) {
  if (seconds < 100) return fmt::format("{:.0f} s", std::ceil(seconds));
  if (seconds < 6000) return fmt::format("{:.0f} min", seconds / 60);
  if (seconds < 2e5) return fmt::format("{:.1f} h", seconds / 3600);
  return fmt::format("{:.0f} days", seconds / 86400);
}

double shown_bytes_above(double bytes) {
  double step = bytes > 1e9 ? 1e7 : 1e6;
  if (bytes > 1e12) step = 1e11;
  return std::ceil(bytes / step) * step;
}

std::string byte_size(double bytes) {
  if (bytes >= 1e12) return fmt::format("{:.1f} TB", bytes / 1e12);
  if (bytes >= 1e9) return fmt::format("{:.2f} GB", bytes / 1e9);
  return fmt::format("{:.0f} MB", bytes / 1e6);
}

}  // namespace skypoles
