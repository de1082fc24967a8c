#include "tables/text/text_layout.hpp"

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"
#include "tables/text/line_reader.hpp"
#include "tables/units.hpp"

namespace skypoles {
namespace {

constexpr Index kSampledLines = 64;
/// The earlier one wins a tie. So a tab is a blank like any other, unless only tabs line the fields
/// up, as they do if some are empty or hold spaces.
constexpr std::array kDelimiters{kBlankDelimiter, '\t', ';', '|', ','};

/// With a decimal comma too, so that the reader gets to say what is wrong with it.
bool is_numeric_field(std::string_view field) {
  std::string respelt(field);
  const std::size_t comma = respelt.find(',');
  if (comma > 0 && comma < respelt.size() - 1) respelt[comma] = '.';
  return parse_number(respelt).has_value();
}

bool is_bracketed(std::string_view field) {
  return (field.starts_with('[') && field.ends_with(']')) ||
         (field.starts_with('(') && field.ends_with(')'));
}

std::string_view without_hashes(std::string_view comment) {
  return comment.substr(std::min(comment.find_first_not_of('#'), comment.size()));
}

/// A line, cut at one delimiter. The text must outlive it.
struct CutLine {
  std::string_view text;
  std::vector<std::string_view> fields;
  Index numbers = 0;

  CutLine(std::string_view line, char delimiter) : text(trim(line)) {
    split_fields(line, delimiter, fields);
    numbers = std::ranges::count_if(fields, &is_numeric_field);
  }

  [[nodiscard]] Index width() const { return count_of(fields); }
  [[nodiscard]] bool is_rule() const {
    return text.find_first_not_of("-=_+*,;|: \t") == std::string_view::npos;
  }
  [[nodiscard]] bool is_units() const {
    return std::ranges::count_if(fields, &is_unit) >= 2 ||
           (!fields.empty() && std::ranges::all_of(fields, &is_bracketed));
  }
  [[nodiscard]] bool counts_from(int first) const {
    return std::ranges::all_of(
        fields, [&](std::string_view field) { return field == std::to_string(first++); });
  }
};

/// The first lines that are not comments, and the last comments that stand before any number.
struct TextSample {
  std::vector<std::string> lines;
  std::vector<Index> offsets;
  std::deque<std::string> comments;
  AstropyUnits units;
  bool has_numbers = false;

  explicit TextSample(const std::filesystem::path& path) {
    LineReader reader(path);
    for (FillerLimit filler; count_of(lines) < kSampledLines;) {
      const Index offset = reader.offset();
      const auto line = reader.next();
      if (!line) break;
      const bool is_empty = line->find_first_not_of(" \t\r,;|") == std::string_view::npos;
      if (is_empty || is_comment(trim(*line))) {
        filler.count(*line);
        if (!is_empty && !has_numbers) keep_comment(trim(*line));
      } else {
        keep_line(*line, offset);
      }
    }
  }

  void keep_line(std::string_view line, Index offset) {
    lines.emplace_back(line);
    offsets.push_back(offset);
    has_numbers = has_numbers || std::ranges::any_of(kDelimiters, [&](char delimiter) {
                    return CutLine(line, delimiter).numbers > 0;
                  });
  }

  void keep_comment(std::string_view comment) {
    if (comment.starts_with("# ")) units.read_line(comment.substr(2));
    comments.emplace_back(comment);
    if (count_of(comments) > kSampledLines) comments.pop_front();
  }

  /// Whether it is no more than a header.
  [[nodiscard]] bool is_empty() const {
    const auto is_other = [](const std::string& line) {
      return std::ranges::none_of(kDelimiters, [&](char delimiter) {
        const CutLine cut(line, delimiter);
        return cut.is_rule() || cut.is_units();
      });
    };
    const auto starts_like_number = [](const std::string& line) {
      return trim(line).find_first_of("+.0123456789") == 0;
    };
    return std::ranges::count_if(lines, is_other) <= 1 &&
           std::ranges::none_of(lines, starts_like_number);
  }
};

/// The sample as one delimiter would have it.
struct Reading {
  char delimiter;
  std::vector<CutLine> lines;
  Index width = 0;  ///< The commonest, so that a faulty first row is the one blamed
  std::vector<bool> holds_numbers;
  Index first_row = 0;

  Reading(const TextSample& sample, char tried) : delimiter(tried) {
    std::map<Index, Index> frequency;
    for (const std::string& text : sample.lines) {
      const CutLine& line = lines.emplace_back(text, delimiter);
      if (line.numbers > 0 && ++frequency[line.width()] > frequency[width]) width = line.width();
    }
    for (Index column = 0; column < width; ++column) {
      const Index numbers = std::ranges::count_if(lines, [&](const CutLine& line) {
        return line.width() == width && is_numeric_field(line.fields[column]);
      });
      holds_numbers.push_back(2 * numbers >= frequency[width]);
    }
    while (first_row < count_of(lines) && !is_row(first_row)) ++first_row;
  }

  /// A line with a number in it is a row, unless it is unlike one and names follow it.
  [[nodiscard]] bool is_row(Index i) const {
    const CutLine& line = lines[i];
    if (line.numbers == 0 || (line.is_units() && !has_a_rows_numbers(line))) return false;
    const bool names_follow = i + 1 < count_of(lines) && lines[i + 1].numbers == 0;
    return has_a_rows_numbers(line) || 2 * line.numbers > line.width() || !names_follow;
  }

  [[nodiscard]] bool has_a_rows_numbers(const CutLine& line) const {
    return line.width() == width && 2 * line.numbers > std::ranges::count(holds_numbers, true);
  }

  /// An empty column that has a name lacks its numbers, and is not spare.
  [[nodiscard]] bool is_spare(Index column, bool has_name) const {
    bool has_words = false;
    for (const CutLine& line : std::span(lines).subspan(first_row)) {
      if (line.width() != width) continue;
      if (is_numeric_field(line.fields[column])) return false;
      has_words = has_words || !line.fields[column].empty();
    }
    return has_words || !has_name;
  }

  [[nodiscard]] bool gives_units(const CutLine& line) const {
    return line.width() == width && line.is_units();
  }

  /// The fields as names, of which "RA [deg]" is one. There are none unless each column gets one.
  [[nodiscard]] std::vector<std::string> names_in(const CutLine& line) const {
    std::vector<std::string> names;
    for (const std::string_view field : line.fields) {
      if (line.width() > width && !names.empty() && is_bracketed(field)) {
        names.back() += fmt::format(" {}", field);
      } else if (line.width() > width && !names.empty() && field.starts_with('(') &&
                 is_unit(field)) {
        names.back() += fmt::format(" [{}]", field);  // Such as (Mpc/h)^3
      } else {
        names.emplace_back(field);
      }
    }
    const bool are_all_alike =
        width > 1 && std::ranges::count(names, names.empty() ? "" : names[0]) == width;
    const bool fit = count_of(names) == width && line.numbers == 0 && !are_all_alike;
    return fit && !line.is_rule() && !gives_units(line) ? names : std::vector<std::string>{};
  }

  /// The lines that agree come first, then the numbers in them, and then the fewest other fields.
  [[nodiscard]] std::tuple<Index, Index, Index> merit() const {
    const auto names_columns = [&](const CutLine& line) { return !names_in(line).empty(); };
    Index agreeing = std::ranges::any_of(std::span(lines).first(first_row), names_columns) ? 1 : 0;
    Index numbers = 0;
    for (const CutLine& line : std::span(lines).subspan(first_row)) {
      if (line.width() != width || line.numbers == 0) continue;
      ++agreeing;
      numbers += line.numbers;
    }
    return {agreeing, numbers, -width};
  }
};

Reading best_reading(const TextSample& sample) {
  Reading best(sample, kDelimiters[0]);
  for (const char delimiter : std::span(kDelimiters).subspan(1)) {
    if (Reading other(sample, delimiter); other.merit() > best.merit()) best = std::move(other);
  }
  return best;
}

bool repeats_itself(const std::vector<std::string>& names) {
  std::set<std::string> seen;
  return std::ranges::any_of(
      names, [&](const std::string& name) { return !name.empty() && !seen.insert(name).second; });
}

/// Takes the names and the units from the last lines that could give them, though names that repeat
/// themselves give way to earlier ones. Returns the line of names, if there is one.
const CutLine* label_columns(const Reading& reading, std::span<const CutLine> header,
                             std::vector<Column>& columns) {
  const CutLine* named = nullptr;
  for (const CutLine& line : header) {
    const std::vector<std::string> names = reading.names_in(line);
    if (reading.gives_units(line)) {
      for (Index i = 0; i < reading.width; ++i) columns[i].unit = line.fields[i];
    } else if (!names.empty() && (named == nullptr || !repeats_itself(names))) {
      for (Index i = 0; i < reading.width; ++i) columns[i].name = names[i];
      named = &line;
    }
  }
  return named;
}

/// np.savetxt writes the header as it is typed, whatever the delimiter of the rows.
void label_by_other_delimiter(const Reading& reading, std::string_view comment,
                              std::vector<Column>& columns) {
  for (const char delimiter : kDelimiters) {
    const std::array header{CutLine(without_hashes(comment), delimiter)};
    // A title with a comma in it has phrases, where names are mostly single words.
    const Index phrases = std::ranges::count_if(header[0].fields, [](std::string_view field) {
      return name_stem(field).find(' ') != std::string_view::npos;
    });
    if (2 * phrases < reading.width && label_columns(reading, header, columns) != nullptr) return;
  }
}

void read_header(const TextSample& sample, const Reading& reading, TextLayout& layout) {
  std::vector<CutLine> header;
  for (const std::string& comment : sample.comments) {
    header.emplace_back(without_hashes(comment), layout.delimiter);
    const auto doubt = layout.doubt_about_comment(comment);
    if (doubt && layout.doubts.empty()) layout.doubts.push_back(*doubt);
  }
  header.insert(header.end(), reading.lines.begin(), reading.lines.begin() + reading.first_row);
  const CutLine* named = label_columns(reading, header, layout.columns);
  if (named == nullptr && !sample.comments.empty()) {
    label_by_other_delimiter(reading, sample.comments.back(), layout.columns);
  }
  sample.units.apply_to(layout.columns);
  for (const CutLine& line : std::span(header).subspan(sample.comments.size())) {
    const bool is_above_names = named != nullptr && &line < named;
    const bool is_plain_title =
        is_above_names && (line.fields.empty() || !is_numeric_field(line.fields[0]));
    if (&line == named || line.is_rule() || is_plain_title || reading.gives_units(line)) continue;
    layout.doubts.push_back(
        fmt::format("the line {} is passed over as a title; put a # before it if it is one",
                    excerpt(line.text)));
  }
  const CutLine& first = reading.lines[reading.first_row];
  if (named == nullptr && first.width() > 2 && first.counts_from(0)) {
    layout.doubts.push_back(
        fmt::format("the line {} is taken as a row; put a # before it if it numbers the columns",
                    excerpt(first.text)));
  }
}

}  // namespace

std::optional<std::string> TextLayout::doubt_about_comment(std::string_view comment) const {
  const CutLine line(without_hashes(trim(comment)), delimiter);
  if (line.width() != count_of(columns) || line.numbers < 2) return std::nullopt;
  if (line.counts_from(0) || line.counts_from(1)) return std::nullopt;
  for (Index column = 1; column < line.width(); ++column) {
    if (holds_numbers[column] && !is_numeric_field(line.fields[column])) return std::nullopt;
  }
  return fmt::format("the line {} looks like a row, but is passed over as a comment",
                     excerpt(trim(comment)));
}

TextLayout find_text_layout(const std::filesystem::path& path) {
  const TextSample sample(path);
  const Reading reading = best_reading(sample);
  if (reading.first_row == count_of(reading.lines)) {
    if (sample.is_empty()) throw EmptyTable();
    refuse("there are no rows of numbers at its start");
  }
  TextLayout layout{reading.delimiter, std::vector<Column>(reading.width), reading.holds_numbers,
                    sample.offsets[reading.first_row]};
  if (count_of(sample.lines) < kSampledLines) {
    layout.rows = count_of(sample.lines) - reading.first_row;
  }
  read_header(sample, reading, layout);
  for (Index column = 0; column < reading.width; ++column) {
    layout.is_spare.push_back(reading.is_spare(column, !layout.columns[column].name.empty()));
    layout.columns[column].is_text = layout.is_spare.back();
  }
  return layout;
}

void FillerLimit::count(std::string_view line) {
  constexpr Index kCostOfLine = 32;  // In bytes that take as long
  constexpr Index kMostCost = Index{1} << 28;
  cost_ += count_of(line) + kCostOfLine;
  if (cost_ > kMostCost) {
    refuse("it has millions of blank lines or comments with no row among them");
  }
}

}  // namespace skypoles
