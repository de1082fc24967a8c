#include <limits>
#include <utility>

#include "catalog/line_reader.hpp"
#include "catalog/table.hpp"
#include "catalog/text_layout.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

/// A stream cannot be entered midway, so the shares take stretches of this many bytes in turn.
constexpr Index kStreamStretch = Index{1} << 18;

/// A line belongs to the share whose stretch of the file holds its first byte.
class TextTable final : public Table {
 public:
  explicit TextTable(std::filesystem::path path)
      : path_(std::move(path)), layout_(find_text_layout(path_)), lines_(path_) {}

  [[nodiscard]] const std::vector<Column>& columns() const override { return layout_.columns; }

  void start(std::span<const Cell> cells, Share share) override {
    cells_.assign(cells.begin(), cells.end());
    const Index first = layout_.first_row_offset;
    const auto size = lines_.seekable_size();
    period_ = size ? 0 : share.count * kStreamStretch;
    const Range part = even_part(size ? *size - first : period_, share.index, share.count);
    enter({first + part.begin, first + part.end});
  }

  Index read(Block& block) override {
    block.resize(cells_.size());
    for (auto& values : block) values.clear();
    row_offsets_.clear();
    while (count_of(row_offsets_) < kChunkRows && next_row()) parse_row(block);
    return count_of(row_offsets_);
  }

  [[nodiscard]] std::string locate(Index row) const override {
    return fmt::format("line {}", line_number(path_, row_offsets_[row]));
  }

  [[nodiscard]] double fraction_read() const override {
    if (period_ > 0) return lines_.fraction_read();
    return std::min(1.0, fraction_of(lines_.offset() - stretch_.begin, stretch_.size()));
  }

 private:
  void enter(Range stretch) {
    stretch_ = stretch;
    lines_.skip_to(stretch.begin);
  }

  /// Splits this share's next row into fields_.
  bool next_row() {
    for (fields_.clear(); fields_.empty();) {
      while (lines_.offset() >= stretch_.end) {
        if (period_ == 0) return false;
        enter({stretch_.begin + period_, stretch_.end + period_});
      }
      const Index offset = lines_.offset();
      const auto line = lines_.next();
      if (!line) return false;
      split_fields(*line, layout_.delimiter, fields_);
      if (!fields_.empty()) row_offsets_.push_back(offset);
    }
    return true;
  }

  void parse_row(Block& block) const {
    if (fields_.size() != layout_.columns.size()) {
      refuse("{} has {} fields, but the table has {} columns", this_line(), fields_.size(),
             layout_.columns.size());
    }
    for (std::size_t i = 0; i < cells_.size(); ++i) block[i].push_back(value(cells_[i].column));
  }

  [[nodiscard]] double value(int column) const {
    const std::string_view field = fields_[column];
    if (const auto number = parse_number(field)) return *number;
    if (field.empty()) return std::numeric_limits<double>::quiet_NaN();
    const bool has_comma = field.find(',') != std::string_view::npos;
    refuse("{}: {} in column {} is not a number{}", this_line(), excerpt(field),
           describe_column(layout_.columns, column),
           has_comma ? "; write it with a decimal point and no thousands separator" : "");
  }

  [[nodiscard]] std::string this_line() const { return locate(count_of(row_offsets_) - 1); }

  std::filesystem::path path_;
  TextLayout layout_;
  LineReader lines_;
  std::vector<Cell> cells_;
  Range stretch_;
  Index period_ = 0;  ///< From one stretch to the next; 0 if there is only one
  std::vector<std::string_view> fields_;
  std::vector<Index> row_offsets_;
};

}  // namespace

std::unique_ptr<Table> open_text_table(const std::filesystem::path& path) {
  return std::make_unique<TextTable>(path);
}

}  // namespace skypoles
