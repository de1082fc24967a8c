#pragma once

#include <span>
#include <vector>

#include "storage/hdf5.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// Reads cells that lie in one dataset: one of a plain array, or any of a compound's in one pass.
class CellReader {
 public:
  /// `slots` are their places among `cells`, and in a block. All are read as bits, or none. A
  /// cell of text has a reader to itself.
  CellReader(hdf5::Handle dataset, std::span<const Column> columns, std::span<const Cell> cells,
             std::span<const int> slots);

  [[nodiscard]] Index rows() const { return static_cast<Index>(hdf5::shape_of(dataset_)[0]); }
  [[nodiscard]] bool is_chunked() const;

  void read(Range rows, Block& block);

 private:
  struct Place {
    int slot;
    Index offset;         ///< In a record that has been read, in numbers
    Index integer_bytes;  ///< As it is stored, if it is read as bits; or else 0
  };

  void read_texts(const hdf5::Handle& selection, Index rows, std::vector<double>& marks) const;
  void pick_members(std::span<const Column> columns, std::span<const Cell> cells,
                    std::span<const int> slots);

  hdf5::Handle dataset_;
  hdf5::Handle type_;
  std::optional<hdf5::Handle> text_type_;  ///< If it reads text
  std::vector<Place> places_;
  Index element_ = 0;  ///< Of a plain array
  Index stride_ = 1;   ///< The numbers in a record
  std::vector<double> records_;
};

}  // namespace skypoles
