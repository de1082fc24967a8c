#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace skypoles {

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

/// The trimmed pieces between the commas that stand outside brackets and double quotes.
std::vector<std::string> split_list(std::string_view text);

/// Any text in double quotes, on one line: \", \\, \n and \r are the escapes.
std::string quote(std::string_view text);
/// The length of the quoted text that `text` starts with, quotes included; 0 if there is none.
std::size_t quoted_length(std::string_view text);
/// Undoes quote(), and drops single quotes. Text that is not quoted as a whole stays as it is.
std::string unquote(std::string_view text);

/// Any text as one word for a POSIX shell.
std::string shell_word(std::string_view text);

/// With each byte that is not part of a UTF-8 character written like \xe9.
std::string as_utf8(std::string_view text);

/// A user's text in single quotes for a message: shortened, and without control characters.
std::string excerpt(std::string_view text);
/// "; did you mean 'x'?" if one of `known` is close to `word`, else nothing.
std::string suggestion(std::string_view word, std::span<const std::string> known);
/// Such as "1.25 GB".
std::string byte_size(double bytes);
/// The least amount from `bytes` on that byte_size() does not round.
double shown_bytes_above(double bytes);
/// Such as "12 min".
std::string duration(double seconds);

}  // namespace skypoles
