#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace skypoles {

// Words and numbers as users type them.

constexpr bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; }

constexpr std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text);

/// Replaces the spaces, dashes and quotes that come with text pasted from a paper.
std::string with_plain_punctuation(std::string_view text);

/// All of `text` as a number. Takes a leading plus, Fortran's D exponent, nan and inf.
std::optional<double> parse_number(std::string_view text);

/// Seconds from a number with s, m, min, h or d, or from [D-][H:]M:S. A bare number is seconds.
std::optional<double> parse_duration(std::string_view text);

}  // namespace skypoles
