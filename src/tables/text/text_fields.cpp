#include "tables/text/text_fields.hpp"

#include <algorithm>
#include <array>

#include "core/text/parsing.hpp"

namespace skypoles {
namespace {

/// Just past the quote that closes the field at `start`, or `start` if it is not quoted.
std::size_t past_quotes(std::string_view line, std::size_t start) {
  std::size_t end = start;
  while (end < line.size() && line[end] == '"') {  // "" inside quotes stands for one quote
    const std::size_t close = line.find('"', end + 1);
    if (close == std::string_view::npos) break;
    end = close + 1;
  }
  return end;
}

std::string_view without_quotes(std::string_view field) {
  const bool quoted = field.size() >= 2 && field.front() == '"' && field.back() == '"';
  return quoted ? trim(field.substr(1, field.size() - 2)) : field;
}

std::size_t skip_blanks(std::string_view line, std::size_t i) {
  while (i < line.size() && is_blank(line[i])) ++i;
  return i;
}

void split_at_blanks(std::string_view line, std::vector<std::string_view>& fields) {
  for (std::size_t start = 0; start < line.size() && !is_comment(line.substr(start));) {
    std::size_t end = past_quotes(line, start);
    while (end < line.size() && !is_blank(line[end])) ++end;
    fields.push_back(without_quotes(line.substr(start, end - start)));
    start = skip_blanks(line, end);
  }
}

void split_at(char delimiter, std::string_view line, std::vector<std::string_view>& fields) {
  for (std::size_t start = 0; start <= line.size();) {
    std::size_t end = past_quotes(line, std::min(line.find_first_not_of(' ', start), line.size()));
    while (end < line.size() && line[end] != delimiter) ++end;
    fields.push_back(without_quotes(trim(line.substr(start, end - start))));
    start = end + 1;
  }
  if (std::ranges::all_of(fields, &std::string_view::empty)) fields.clear();
}

}  // namespace

// A spreadsheet's error value starts like a comment, but stands for a number that is missing.
bool is_comment(std::string_view line) {
  constexpr std::array kErrors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
  return line.starts_with('#') &&
         std::ranges::none_of(kErrors, [&](const char* error) { return line.starts_with(error); });
}

void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields) {
  fields.clear();
  if (is_comment(trim(line))) return;
  if (delimiter == kBlankDelimiter) {
    split_at_blanks(trim(line), fields);
  } else {
    split_at(delimiter, line, fields);
  }
}

}  // namespace skypoles
