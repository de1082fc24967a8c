#include "core/text/parsing.hpp"

#include <algorithm>
#include <array>
#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <charconv>
#include <cmath>
#include <limits>

namespace skypoles {
namespace {

std::optional<double> parse_plain_number(std::string_view text) {
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc{} || stop != end) return std::nullopt;
  return value;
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

}  // namespace skypoles
