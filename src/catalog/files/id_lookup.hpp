#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "tables/table.hpp"

namespace skypoles {

/// Files whose rows are found by their ids.
struct IdLookup {
  std::span<const std::filesystem::path> files;
  Index likeliest;  ///< The file to look in first
  std::string part;
  std::string id_column;
  bool searches_all = false;  ///< Even once every id is found, to see that the files agree
  std::vector<std::filesystem::path> spares{};  ///< For any ids that the files lack

  struct Wanted {
    std::string column;
    Cell cell;  ///< But for its column's number
  };

  /// Those of the first file.
  [[nodiscard]] std::vector<Column> columns() const;

  /// The wanted cells of the row of each id, which a block holds as bits. Refuses an id that no row
  /// has, or that two different rows that it has searched have.
  [[nodiscard]] Block find(std::span<const double> ids, std::span<const Wanted> wanted) const;
};

}  // namespace skypoles
