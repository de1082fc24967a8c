#pragma once

#include <vector>

#include "tables/input_file.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// How NumPy stores one value.
struct NpyType {
  char kind = 'V';  ///< f, i, u and b are numbers
  Index bytes = 0;
  bool big_endian = false;

  [[nodiscard]] bool is_number() const;
  [[nodiscard]] bool is_text() const { return kind == 'S' || kind == 'U'; }
  [[nodiscard]] double decode(const char* stored) const;
  /// The same for values that are `stride` bytes apart.
  void decode(const char* first, Index stride, std::span<double> values) const;

  /// Likewise, as a Block holds a cell.
  void decode_cells(const Cell& cell, const char* first, Index stride,
                    std::span<double> values) const;
};

struct NpyHeader {
  struct Field {
    NpyType type;
    Index offset;  ///< In a row
  };

  std::vector<Column> columns{};
  std::vector<Field> fields{};  ///< One for each column
  Index rows = 0;
  Index row_bytes = 0;
  bool by_columns = false;  ///< Fortran's order
  /// The shape of an array of three dimensions, whose cells are the rows.
  std::optional<Int3> grid{};
};

/// Reads on to the first value of a structured array, or of a plain one of up to three dimensions.
NpyHeader read_npy_header(InputFile& file);

}  // namespace skypoles
