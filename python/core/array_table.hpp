#pragma once

#include <memory>
#include <vector>

#include "core/digest.hpp"
#include "tables/binary/npy_header.hpp"
#include "tables/table.hpp"

namespace skypoles::python {

/// A column in memory that someone else owns.
struct ArrayColumn {
  Column column;
  NpyType type{};
  const char* first = nullptr;
  Index row_stride = 0;  ///< In bytes, as is the next
  Index element_stride = 0;
};

/// The rows of a catalogue that this rank holds.
struct Arrays {
  std::vector<ArrayColumn> columns;
  Index rows = 0;

  /// If the only column has three dimensions, of which each rank holds all.
  struct Grid {
    Int3 shape;
    Index line_stride;
  };
  std::optional<Grid> grid{};

  /// Of the first rows.
  [[nodiscard]] Digest digest() const;
};

/// Gives all the rows, whatever share is asked for, since each rank holds its own. A grid is shared
/// out.
std::unique_ptr<Table> open_array_table(Arrays arrays);

}  // namespace skypoles::python
