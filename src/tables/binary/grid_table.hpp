#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string>

#include "tables/table.hpp"

namespace skypoles {

/// An array of three dimensions, as it is stored.
struct StoredGrid {
  std::string format;
  Int3 shape;
  bool is_reversed = false;     ///< The first index runs fastest, and not the last
  bool has_one_reader = false;  ///< Threads would only hinder each other
  bool is_compressed = false;
  /// Fills `values` with whole lines of one plane, from `line` on.
  std::function<void(Index plane, Index line, std::span<double> values)> read;
};

/// Refuses so many cells along an axis, if they cannot be a grid's.
void check_grid_side(Index cells);

/// A row for each cell, with its indices I, J and K, and its VALUE.
std::unique_ptr<Table> open_grid_table(StoredGrid grid);

}  // namespace skypoles
