#include "tables/binary/grid_table.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

class GridTable final : public Table {
 public:
  explicit GridTable(StoredGrid grid)
      : grid_(std::move(grid)), lines_(grid_.shape[1]), length_(grid_.shape[fastest_axis()]) {}

  [[nodiscard]] std::string format() const override {
    return fmt::format("{}, a grid of {}", grid_.format, fmt::join(grid_.shape, " x "));
  }
  [[nodiscard]] const std::vector<Column>& columns() const override { return columns_; }
  [[nodiscard]] std::optional<Int3> grid_shape() const override { return grid_.shape; }

  void start(std::span<const Cell> cells, Portion portion) override {
    cells_.assign(cells.begin(), cells.end());
    if (grid_.has_one_reader && portion.part.index > 0) return;
    if (grid_.has_one_reader) portion.part = {};
    if (grid_.is_compressed) portion = portion.of_stream(kMostBinaryInflaters);
    own_ = portion.of_all(lines_ * grid_.shape[2 - fastest_axis()]);
    last_ = {own_.begin, own_.begin};
  }

  Index read(Block& block) override {
    const Index end = std::min(
        {own_.end, last_.end + ceil_div(kChunkRows, length_), round_up(last_.end + 1, lines_)});
    last_ = {last_.end, end};
    if (last_.empty()) return 0;
    block.resize(cells_.size());
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      block[i].resize(last_.size() * length_);
      fill(cells_[i].column, block[i]);
    }
    return last_.size() * length_;
  }

  [[nodiscard]] std::string locate(Index row) const override {
    std::array indices{last_.begin / lines_, last_.begin % lines_ + row / length_, row % length_};
    if (grid_.is_reversed) std::ranges::reverse(indices);
    return fmt::format("cell [{}]", fmt::join(indices, ", "));
  }

  [[nodiscard]] double fraction_read() const override {
    return fraction_of(last_.end - own_.begin, own_.size());
  }

 private:
  static constexpr int kValues = 3;

  [[nodiscard]] int fastest_axis() const { return grid_.is_reversed ? 0 : 2; }

  void fill(int column, std::span<double> values) const {
    const Index plane = last_.begin / lines_;
    const Index first = last_.begin % lines_;
    if (column == kValues) return grid_.read(plane, first, values);
    for (Index line = 0; line < last_.size(); ++line) {
      const std::span<double> own = values.subspan(line * length_, length_);
      if (column == fastest_axis()) {
        std::iota(own.begin(), own.end(), 0);
      } else {
        std::ranges::fill(own, static_cast<double>(column == 1 ? first + line : plane));
      }
    }
  }

  StoredGrid grid_;
  Index lines_;   ///< In a plane
  Index length_;  ///< Of a line
  std::vector<Column> columns_{{"I"}, {"J"}, {"K"}, {"VALUE"}};
  std::vector<Cell> cells_;
  Range own_;  ///< Of all the lines, as is the next
  Range last_;
};

}  // namespace

void check_grid_side(Index cells) {
  constexpr Index kLongest = 16384;
  if (cells >= 2 && cells <= kLongest) return;
  refuse("an array of three dimensions is a grid, whose sides must be from 2 to {}, not {}",
         kLongest, cells);
}

std::unique_ptr<Table> open_grid_table(StoredGrid grid) {
  return std::make_unique<GridTable>(std::move(grid));
}

}  // namespace skypoles
