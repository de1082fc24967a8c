#pragma once

#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include "tables/table.hpp"

namespace skypoles {

struct CellSummary {
  Cell cell;
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();
  Index missing = 0;  ///< Values that are not finite numbers
};

struct TableSummary {
  std::string format;
  std::vector<Column> columns;
  Index rows = 0;
  /// Of the numeric columns, and of a vector's first few elements.
  std::vector<CellSummary> cells{};
  bool is_grid = false;
};

/// Reads all of a table on one rank.
TableSummary summarise_table(const std::filesystem::path& path, const std::string& part);

}  // namespace skypoles
