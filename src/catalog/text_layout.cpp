#include "catalog/text_layout.hpp"

#include <algorithm>
#include <deque>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "catalog/line_reader.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

constexpr Index kSampledLines = 64;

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

/// A spreadsheet's error value starts like a comment, but stands for a number that is missing.
bool is_comment(std::string_view text) {
  constexpr std::array kErrors{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"};
  return text.starts_with('#') &&
         std::ranges::none_of(kErrors, [&](const char* error) { return text.starts_with(error); });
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

char guess_delimiter(std::string_view line) {
  std::string bare;  // What stands outside quotes and before a comment
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') quoted = !quoted;
    if (!quoted && c == '#' && !bare.empty() && is_blank(bare.back())) break;
    if (!quoted) bare += c;
  }
  for (const char delimiter : {';', '|'}) {
    if (bare.find(delimiter) != std::string::npos) return delimiter;
  }
  // A comma inside a field of a tab-separated row is a decimal comma or prose.
  const bool tabbed = bare.find('\t') != std::string::npos && bare.find(",\t") == std::string::npos;
  return bare.find(',') != std::string::npos && !tabbed ? ',' : kBlankDelimiter;
}

struct SampledLine {
  Index offset = 0;
  char delimiter = kBlankDelimiter;
  std::vector<std::string> fields;
  Index numbers = 0;

  SampledLine(std::string_view line, Index start, std::optional<char> known_delimiter)
      : offset(start), delimiter(known_delimiter.value_or(guess_delimiter(trim(line)))) {
    std::vector<std::string_view> views;
    split_fields(line, delimiter, views);
    for (const std::string_view view : views) {
      std::string decimal_point(view);
      std::ranges::replace(decimal_point, ',', '.');
      if (parse_number(decimal_point)) ++numbers;
      fields.emplace_back(view);
    }
  }
};

/// The first lines with fields, and the last comments that stand before any number.
struct Sample {
  std::vector<SampledLine> lines;
  std::deque<SampledLine> comments;

  Sample(const std::filesystem::path& path, std::optional<char> delimiter) {
    LineReader reader(path);
    bool seen_number = false;
    while (count_of(lines) < kSampledLines) {
      const Index offset = reader.offset();
      const auto text = reader.next();
      if (!text) break;
      const std::string_view line = trim(*text);
      if (is_comment(line)) {
        if (!seen_number) keep_comment(line, delimiter);
      } else if (SampledLine sampled(*text, offset, delimiter); !sampled.fields.empty()) {
        seen_number = seen_number || sampled.numbers > 0;
        lines.push_back(std::move(sampled));
      }
    }
  }

  void keep_comment(std::string_view line, std::optional<char> delimiter) {
    comments.emplace_back(line.substr(std::min(line.find_first_not_of('#'), line.size())), 0,
                          delimiter);
    if (count_of(comments) > kSampledLines) comments.pop_front();
  }
};

/// The first line with a number in it, unless that is a title above a line of names.
Index first_row(std::span<const SampledLine> lines) {
  for (Index i = 0; i < count_of(lines); ++i) {
    const bool mostly_numbers = 2 * lines[i].numbers > count_of(lines[i].fields);
    const bool names_follow = i + 1 < count_of(lines) && lines[i + 1].numbers == 0;
    if (lines[i].numbers > 0 && (mostly_numbers || !names_follow)) return i;
  }
  return count_of(lines);
}

/// The first row with the commonest layout, so that a faulty first row is the one blamed.
const SampledLine& typical_row(std::span<const SampledLine> rows) {
  const auto frequency = [&](const SampledLine& row) {
    return std::ranges::count_if(rows, [&](const SampledLine& other) {
      return other.fields.size() == row.fields.size() && other.delimiter == row.delimiter;
    });
  };
  return *std::ranges::max_element(rows, {}, frequency);
}

bool repeats_itself(const std::vector<std::string>& fields) {
  std::set<std::string> seen;
  return std::ranges::any_of(fields, [&](const std::string& field) {
    return !field.empty() && !seen.insert(field).second;
  });
}

/// The last line above the rows that could name them. An uncommented one wins, and a line of units
/// or dashes, which repeats itself, loses.
std::vector<std::string> find_names(const Sample& sample, Index first, std::size_t columns) {
  std::vector<std::string> names(columns);
  bool found = false;
  const auto consider = [&](const SampledLine& line) {
    if (line.fields.size() != columns || line.numbers > 0) return;
    if (!std::exchange(found, true) || !repeats_itself(line.fields)) names = line.fields;
  };
  std::ranges::for_each(sample.comments, consider);
  std::ranges::for_each(std::span(sample.lines).first(first), consider);
  return names;
}

/// Whether the rows, and the line above them, all have the same number of fields.
bool is_regular(const Sample& sample) {
  const auto lines =
      std::span(sample.lines).subspan(std::max<Index>(first_row(sample.lines) - 1, 0));
  return std::ranges::all_of(lines, [&](const SampledLine& line) {
    return line.fields.size() > 1 && line.fields.size() == lines.front().fields.size();
  });
}

/// A tab is a blank like any other, unless only tabs line the fields up, as they do if some fields
/// are empty or hold spaces.
Sample best_sample(const std::filesystem::path& path) {
  Sample guessed(path, std::nullopt);
  if (is_regular(guessed)) return guessed;
  Sample tabbed(path, '\t');
  return is_regular(tabbed) ? std::move(tabbed) : std::move(guessed);
}

}  // namespace

void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields) {
  fields.clear();
  if (is_comment(trim(line))) return;
  if (delimiter == kBlankDelimiter) {
    split_at_blanks(trim(line), fields);
  } else {
    split_at(delimiter, line, fields);
  }
}

TextLayout find_text_layout(const std::filesystem::path& path) {
  const Sample sample = best_sample(path);
  const Index first = first_row(sample.lines);
  if (first == count_of(sample.lines)) refuse("there are no rows of numbers at its start");
  const SampledLine& typical = typical_row(std::span(sample.lines).subspan(first));
  TextLayout layout{typical.delimiter, {}, sample.lines[first].offset};
  for (std::string& name : find_names(sample, first, typical.fields.size())) {
    layout.columns.push_back({std::move(name)});
  }
  return layout;
}

}  // namespace skypoles
