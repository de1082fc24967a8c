#pragma once

#include <string>

#include "tables/input_file.hpp"

namespace skypoles {

inline constexpr Index kFitsRecord = 2880;

struct FitsTableHeader {
  std::string cards;  ///< As in the file, in whole records
  Index rows = 0;
  Index row_bytes = 0;

  /// Without quotes; empty if there is no such card.
  [[nodiscard]] std::string value(std::string_view keyword) const;
};

/// Reads on to the first row of a table: the extension that `part` names or numbers, or else the
/// first table.
FitsTableHeader find_fits_table(InputFile& file, const std::string& part);

/// A primary header without data, after which a table is a whole FITS file.
std::string empty_fits_primary();

}  // namespace skypoles
