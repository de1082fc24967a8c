#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "tables/table.hpp"
#include "tables/text/decimal.hpp"

namespace skypoles {

/// The quick way through rows of nothing but bare numbers. With their digits hidden, most of a
/// file's lines look alike, so it remembers where the numbers are in each shape of line.
class PlainRows {
 public:
  /// For a table of so many columns.
  PlainRows(char delimiter, Index columns, std::span<const Cell> cells);

  /// Sets a row of the block, which has room for it. False for any other kind of line.
  bool parse(std::string_view line, Block& block, Index row);

 private:
  using Word = std::uint64_t;
  struct Number {
    Index offset;
    DecimalShape shape;
  };
  struct Known {
    std::vector<Word> shape;
    std::size_t length = 0;
    std::vector<Number> numbers;  ///< For each cell; none if such lines are not plain
  };

  /// Copies the line, and finds its shape. Returns a hash of that.
  std::uint64_t take(std::string_view line);
  bool find_fields(std::string_view line);

  char delimiter_;
  std::vector<Cell> cells_;
  std::vector<std::string_view> fields_;
  std::vector<char> text_;  ///< The line, between margins
  std::vector<Word> shape_;
  std::vector<Known> known_;
};

}  // namespace skypoles
