#include "array_table.hpp"
#include "tables/binary/grid_table.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace skypoles::python {
namespace {

class ArrayTable final : public Table {
 public:
  explicit ArrayTable(Arrays arrays) : arrays_(std::move(arrays)) {
    for (const ArrayColumn& array : arrays_.columns) columns_.push_back(array.column);
  }

  [[nodiscard]] std::string format() const override { return "arrays"; }
  [[nodiscard]] const std::vector<Column>& columns() const override { return columns_; }

  void start(std::span<const Cell> cells, Portion portion) override {
    for (const Cell& cell : cells) {
      if (cell.as_bits && arrays_.columns[cell.column].type.kind == 'f') {
        refuse_non_integers(columns_, cell.column);
      }
    }
    cells_.assign(cells.begin(), cells.end());
    cursor_ = RowCursor(portion.of_own({0, arrays_.rows}));
  }

  Index read(Block& block) override {
    rows_ = cursor_.advance(kChunkRows);
    block.resize(cells_.size());
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const ArrayColumn& array = arrays_.columns[cells_[i].column];
      block[i].resize(rows_.size());
      const char* first =
          array.first + rows_.begin * array.row_stride + cells_[i].element * array.element_stride;
      array.type.decode_cells(cells_[i], first, array.row_stride, block[i]);
    }
    return rows_.size();
  }

  [[nodiscard]] std::string locate(Index row) const override {
    return fmt::format("index {}", rows_.begin + row);
  }
  [[nodiscard]] double fraction_read() const override { return cursor_.fraction_read(); }

 private:
  Arrays arrays_;
  std::vector<Column> columns_;
  std::vector<Cell> cells_;
  RowCursor cursor_;
  Range rows_;
};

}  // namespace

Digest Arrays::digest() const {
  Digest digest = grid ? digest_of(std::span<const int>(grid->shape)) : rows;
  std::vector<double> values(std::min<Index>(rows, 1024));
  for (const ArrayColumn& array : columns) {
    for (Index element = 0; element < std::min<Index>(array.column.width, 3); ++element) {
      array.type.decode(array.first + element * array.element_stride, array.row_stride, values);
      digest = digest_of(std::span(values), digest);
    }
  }
  return digest;
}

std::unique_ptr<Table> open_array_table(Arrays arrays) {
  if (!arrays.grid) return std::make_unique<ArrayTable>(std::move(arrays));
  for (const int side : arrays.grid->shape) check_grid_side(side);
  const auto read = [array = arrays.columns[0], grid = *arrays.grid](Index plane, Index line,
                                                                     std::span<double> values) {
    for (; !values.empty(); values = values.subspan(grid.shape[2])) {
      array.type.decode(array.first + plane * array.row_stride + line++ * grid.line_stride,
                        array.element_stride, values.first(grid.shape[2]));
    }
  };
  return open_grid_table({.format = "an array", .shape = arrays.grid->shape, .read = read});
}

}  // namespace skypoles::python
