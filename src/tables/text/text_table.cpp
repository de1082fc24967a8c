#include <charconv>
#include <limits>
#include <utility>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"
#include "tables/table.hpp"
#include "tables/text/line_reader.hpp"
#include "tables/text/plain_rows.hpp"
#include "tables/text/text_layout.hpp"

namespace skypoles {
namespace {

/// A stream cannot be entered midway, so the shares take stretches of this many bytes in turn.
constexpr Index kStreamStretch = Index{1} << 18;

constexpr Index kBlockValues = Index{1} << 20;

/// A line belongs to the share whose stretch of the file holds its first byte.
class TextTable final : public Table {
 public:
  explicit TextTable(std::filesystem::path path)
      : path_(std::move(path)), layout_(find_text_layout(path_)), lines_(path_) {}

  [[nodiscard]] std::string format() const override { return "text"; }
  [[nodiscard]] const std::vector<Column>& columns() const override { return layout_.columns; }

  [[nodiscard]] bool has_numbers(int column) const override { return !layout_.is_spare[column]; }
  void take_words_as_missing() override { takes_words_ = true; }

  void start(std::span<const Cell> cells, Portion portion) override {
    cells_.assign(cells.begin(), cells.end());
    if (std::ranges::none_of(cells, &Cell::as_bits) &&
        std::ranges::none_of(cells, &Cell::as_text)) {
      plain_.emplace(layout_.delimiter, count_of(layout_.columns), cells);
    }
    const Index first = layout_.first_row_offset;
    const auto size = lines_.seekable_size();
    if (!size) portion = portion.of_stream(kMostTextInflaters);
    period_ =
        size || portion.is_empty ? 0 : kStreamStretch * portion.share.count * portion.part.count;
    const Range part = portion.of_all(size ? *size - first : period_);
    enter({first + part.begin, first + part.end});
  }

  Index read(Block& block) override {
    block.resize(cells_.size());
    const Index most_rows = std::clamp<Index>(kBlockValues / count_of(cells_), 1, kChunkRows);
    for (auto& values : block) values.resize(most_rows);
    rows_before_ += count_of(row_offsets_);
    row_offsets_.clear();
    while (count_of(row_offsets_) < most_rows) {
      const auto line = next_line();
      if (!line) break;
      if (!plain_ || !plain_->parse(*line, block, count_of(row_offsets_) - 1)) {
        parse_row(*line, block);
      }
    }
    for (auto& values : block) values.resize(row_offsets_.size());
    return count_of(row_offsets_);
  }

  [[nodiscard]] std::string locate(Index row) const override {
    return fmt::format("line {}", line_number(path_, row_offsets_[row]));
  }

  [[nodiscard]] double fraction_read() const override {
    if (period_ > 0) return lines_.fraction_read();
    return std::min(1.0, fraction_of(lines_.offset() - stretch_.begin, stretch_.size()));
  }

  // Text is seldom an array, so a few short lines are not suspected of being a transposed one.
  [[nodiscard]] std::optional<Index> rows() const override {
    constexpr Index kWidestOrdinary = 32;
    return count_of(layout_.columns) > kWidestOrdinary ? layout_.rows : std::nullopt;
  }

  [[nodiscard]] std::vector<std::string> doubts() const override {
    std::vector<std::string> doubts = layout_.doubts;
    if (commented_row_) doubts.push_back(*commented_row_);
    return doubts;
  }

 private:
  void enter(Range stretch) {
    stretch_ = stretch;
    lines_.skip_to(stretch.begin);
  }

  /// This share's next line, whose offset is noted as that of a row.
  std::optional<std::string_view> next_line() {
    while (lines_.offset() >= stretch_.end) {
      if (period_ == 0) return std::nullopt;
      enter({stretch_.begin + period_, stretch_.end + period_});
    }
    const Index offset = lines_.offset();
    const auto line = lines_.next();
    if (line) row_offsets_.push_back(offset);
    return line;
  }

  void parse_row(std::string_view line, Block& block) {
    split_fields(line, layout_.delimiter, fields_);
    if (fields_.empty()) return pass_over(line);
    if (fields_.size() != layout_.columns.size()) {
      refuse("{} has {} fields, but the table has {} columns", this_line(), fields_.size(),
             layout_.columns.size());
    }
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      block[i][row_offsets_.size() - 1] = value_of(cells_[i]);
    }
  }

  void pass_over(std::string_view line) {
    row_offsets_.pop_back();
    const Index rows = rows_before_ + count_of(row_offsets_);
    if (std::exchange(rows_before_filler_, rows) != rows) filler_ = {};
    filler_.count(line);
    if (!commented_row_ && is_comment(trim(line))) {
      commented_row_ = layout_.doubt_about_comment(line);
    }
  }

  [[nodiscard]] double value_of(const Cell& cell) const {
    if (cell.as_text) return text_mark(fields_[cell.column]);
    return cell.as_bits ? bits(cell.column) : value(cell.column);
  }

  [[nodiscard]] double value(int column) const {
    const std::string_view field = fields_[column];
    if (const auto number = parse_number(field)) return *number;
    if (field.empty() || takes_words_) return std::numeric_limits<double>::quiet_NaN();
    const bool has_comma = field.find(',') != std::string_view::npos;
    refuse("{}: {} in column {} is not a number{}", this_line(), excerpt(field),
           describe_column(layout_.columns, column),
           has_comma ? "; write it with a decimal point and no thousands separator" : "");
  }

  [[nodiscard]] double bits(int column) const {
    const std::string_view field = fields_[column];
    const std::string_view digits = field.substr(field.find_first_of("+-") == 0 ? 1 : 0);
    std::uint64_t size = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), size);
    if (error != std::errc{} || end != digits.data() + digits.size()) {
      refuse("{}: {} in column {} is not an integer of 64 bits", this_line(), excerpt(field),
             describe_column(layout_.columns, column));
    }
    return std::bit_cast<double>(field.starts_with('-') ? 0 - size : size);
  }

  [[nodiscard]] std::string this_line() const { return locate(count_of(row_offsets_) - 1); }

  std::filesystem::path path_;
  TextLayout layout_;
  LineReader lines_;
  std::vector<Cell> cells_;
  bool takes_words_ = false;
  std::optional<PlainRows> plain_;
  Range stretch_;
  Index period_ = 0;  ///< From one stretch to the next; 0 if there is only one
  std::vector<std::string_view> fields_;
  std::vector<Index> row_offsets_;
  Index rows_before_ = 0;  ///< The present block
  Index rows_before_filler_ = 0;
  FillerLimit filler_;
  std::optional<std::string> commented_row_;  ///< The doubt about the first
};

}  // namespace

std::unique_ptr<Table> open_text_table(const std::filesystem::path& path) {
  return std::make_unique<TextTable>(path);
}

}  // namespace skypoles
