#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tables/table.hpp"

namespace skypoles {

/// Turns references to columns into slots of a Block, and so collects the cells to read.
class ColumnBinder {
 public:
  explicit ColumnBinder(std::vector<Column> columns) : columns_(std::move(columns)) {}

  /// The column of this name: in its own letter case, or else in any, or else without a trailing
  /// (n) or [unit], if that is unambiguous.
  [[nodiscard]] std::optional<int> find(std::string_view name) const;
  /// `name` may also be $1, $2 and so on.
  int bind(std::string_view name, std::optional<Index> element);
  /// From now on, a column of three that is bound without an element stands for this one.
  void set_axis(std::optional<Index> axis) { axis_ = axis; }

  /// The slot of a column of text, if `name` is one.
  std::optional<int> bind_text(std::string_view name);

  /// The slots of all the integers in a column, as bits.
  std::vector<int> bind_bits(std::string_view name);

  /// That of a column of single integers, as bits. It takes no slot.
  [[nodiscard]] Cell id_cell(std::string_view name) const;

  [[nodiscard]] std::span<const Cell> cells() const { return cells_; }
  [[nodiscard]] const Column& column(int slot) const { return columns_[cells_[slot].column]; }
  [[nodiscard]] std::string describe(int slot) const {
    return describe_column(columns_, cells_[slot].column);
  }

 private:
  int slot_of(const Cell& cell);
  [[nodiscard]] int numbered(std::string_view name) const;
  [[nodiscard]] int named(std::string_view name) const;

  std::vector<Column> columns_;
  std::vector<Cell> cells_;
  std::optional<Index> axis_;
};

}  // namespace skypoles
