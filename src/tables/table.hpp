#pragma once

#include <bit>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "skypoles/core/error.hpp"
#include "tables/portion.hpp"

namespace skypoles {

/// The most rows that are read at a time: few enough to stay in cache.
inline constexpr Index kChunkRows = 4096;

/// The most that share a compressed file. Inflating takes longer than reading binary rows, and
/// about as long as parsing text, so more would gain little.
inline constexpr int kMostBinaryInflaters = 2;
inline constexpr int kMostTextInflaters = 4;

struct Column {
  std::string name;    ///< Empty if the file gives none
  Index width = 1;     ///< Numbers in each row; 0 if it holds something else
  std::string unit{};  ///< As the file states it apart from the name, if it does
  bool is_text = false;
};

/// One number of each row.
struct Cell {
  int column = 0;
  Index element = 0;
  /// It must be an integer, and a block holds its bits, since a double would round one of 64.
  bool as_bits = false;
  bool as_text = false;  ///< A block holds its text_mark()

  bool operator==(const Cell&) const = default;
};

/// For each wanted cell, its values in some rows. A missing value is NaN.
using Block = std::vector<std::vector<double>>;

/// How a block holds an integer that is stored in so many bytes, for a cell that is read as bits.
inline double packed_bits(std::int64_t value, Index bytes) {
  const auto bits = static_cast<std::uint64_t>(value);
  return std::bit_cast<double>(value < 0 ? bits & (~std::uint64_t{0} >> (64 - 8 * bytes)) : bits);
}

inline std::uint64_t unpacked_bits(double packed) { return std::bit_cast<std::uint64_t>(packed); }

/// A number that stands for a text, without any padding, in comparisons.
double text_mark(std::string_view text);

[[noreturn]] void refuse_non_integers(std::span<const Column> columns, int column);

/// What opening a file throws if it is sound, but too empty to show its columns.
class EmptyTable : public InputError {
 public:
  EmptyTable() : InputError("there are no rows in it") {}
};

struct SimulationHeader;

/// One file's rows, whatever its format. Its errors do not name the file; the caller does.
/// Different tables may be opened and used by different threads.
class Table {
 public:
  virtual ~Table() = default;

  /// Such as "FITS".
  [[nodiscard]] virtual std::string format() const = 0;
  [[nodiscard]] virtual const std::vector<Column>& columns() const = 0;
  /// False for a column of words, or an empty one without a name.
  [[nodiscard]] virtual bool has_numbers(int column) const { return columns()[column].width > 0; }
  /// Makes text that is not a number a missing value, and not an error.
  virtual void take_words_as_missing() {}

  /// Whether each column has its own number of rows. Only then may start() be called again.
  [[nodiscard]] virtual bool has_separate_columns() const { return false; }
  /// Chooses what read() gives: one cell at least.
  virtual void start(std::span<const Cell> cells, Portion portion) = 0;
  /// Fills `block` with the next rows and returns their number, which is 0 only at the end.
  virtual Index read(Block& block) = 0;
  /// Where a row of the last block is in the file, such as "line 7".
  [[nodiscard]] virtual std::string locate(Index row) const = 0;
  [[nodiscard]] virtual double fraction_read() const = 0;

  /// In the whole file, once it is started, if that is known without reading it.
  [[nodiscard]] virtual std::optional<Index> rows() const { return std::nullopt; }
  /// Null unless it is a simulation's file.
  [[nodiscard]] virtual const SimulationHeader* simulation() const { return nullptr; }
  /// If it stands for an array of three dimensions.
  [[nodiscard]] virtual std::optional<Int3> grid_shape() const { return std::nullopt; }

  /// Warnings about what has been passed over so far.
  [[nodiscard]] virtual std::vector<std::string> doubts() const { return {}; }
};

/// Whether an array of this shape could as well have a column for each object as a row.
constexpr bool may_be_transposed(Index rows, Index width) { return rows >= 3 && rows <= width; }
[[noreturn]] void refuse_transposed(Index rows, Index width);

/// A walk through one share of a known number of rows.
class RowCursor {
 public:
  RowCursor() = default;
  explicit RowCursor(Range rows) : share_(rows), last_{rows.begin, rows.begin} {}

  Range advance(Index most) { return last_ = {last_.end, std::min(last_.end + most, share_.end)}; }
  /// The row of the file that is row `row` of the last step, counted from 1.
  [[nodiscard]] std::string locate(Index row) const {
    return "row " + std::to_string(last_.begin + row + 1);
  }
  [[nodiscard]] double fraction_read() const {
    return fraction_of(last_.end - share_.begin, share_.size());
  }

 private:
  Range share_;
  Range last_;
};

/// Tells the format from the contents. `part` names a FITS extension, or an HDF5 group or compound
/// dataset; if it is empty, the obvious one is taken.
std::unique_ptr<Table> open_table(const std::filesystem::path& path, const std::string& part);

std::unique_ptr<Table> open_fits_table(const std::filesystem::path& path, const std::string& part);
std::unique_ptr<Table> open_hdf5_table(const std::filesystem::path& path, const std::string& part);
std::unique_ptr<Table> open_npy_table(const std::filesystem::path& path);
std::unique_ptr<Table> open_text_table(const std::filesystem::path& path);

/// A column's name in quotes, or else its number.
std::string describe_column(std::span<const Column> columns, int column);
/// The first few names, with their columns' numbers.
std::string list_columns(std::span<const Column> columns);

}  // namespace skypoles
