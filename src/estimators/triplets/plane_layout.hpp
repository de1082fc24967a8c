#pragma once

#include <vector>

#include "estimators/triplets/groups.hpp"
#include "mesh/fftw.hpp"

namespace skypoles::triplets {

/// The tiles of a grid's row that hold nz from −reach to reach: some at its start and some at its
/// end. Only they are stored, side by side. Modes beyond half the grid fold over, which is exact.
struct TileSet {
  int low = 0;
  int high = 0;
  int all = 0;

  TileSet(int reach, int row_length);

  [[nodiscard]] int count() const { return low + high; }
  /// Where a tile of the row is stored, and the reverse.
  [[nodiscard]] int slot(int tile) const { return tile < low ? tile : tile - (all - count()); }
  [[nodiscard]] int tile(int slot) const { return slot < low ? slot : slot + (all - count()); }
};

/// Where things are in one plane of a group's fields, once they are transformed along x alone.
/// Each rank contributes the rows of its own ny. Sizes are in lines of kTileWidth numbers.
class PlaneLayout {
 public:
  struct Row {
    TileSet tiles;
    int owner;
    Index offset;  ///< Among its owner's lines
  };
  struct FieldPlace {
    int reach;              ///< Of ny
    std::vector<Row> rows;  ///< From ny = −reach
    Index offset;           ///< In a row of all the fields, once they are transformed along y too

    [[nodiscard]] const Row& row(int ny) const { return rows[reach + ny]; }
    [[nodiscard]] const TileSet& tiles() const { return row(0).tiles; }
  };

  PlaneLayout(const Box& box, const Shells& shells, const Group& group, int ranks);

  [[nodiscard]] const FieldPlace& field(Index index) const { return fields_[index]; }
  /// The largest |n| of any field's modes along each axis.
  [[nodiscard]] const Int3& reach() const { return reach_; }
  [[nodiscard]] Index lines_of(int rank) const { return lines_[rank]; }
  [[nodiscard]] Index most_lines() const;
  [[nodiscard]] Index total_lines() const;
  [[nodiscard]] Index row_lines() const { return row_lines_; }

 private:
  Int3 reach_;
  std::vector<FieldPlace> fields_;
  std::vector<Index> lines_;
  Index row_lines_ = 0;
};

}  // namespace skypoles::triplets
