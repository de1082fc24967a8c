#pragma once

#include <vector>

#include "sums/triplets/groups.hpp"

namespace skypoles::triplets {

/// Where things are in one plane of a group's fields, once they are transformed along x alone.
/// Each rank contributes the rows of its own ny. Sizes are in Lines.
class PlaneLayout {
 public:
  /// The modes of one ny.
  struct Row {
    int reach;  ///< Of nz
    int owner;
    Index middle;  ///< Where nz = 0 is, among its owner's lines
  };
  /// Fields of nearly the same radius, which are transformed together.
  struct Bundle {
    Range fields;
    int reach;                ///< Of ny
    Index middle;             ///< Where nz = 0 is in a row of all the bundles, transformed along y
    std::vector<Row> rows{};  ///< From ny = −reach

    [[nodiscard]] const Row& row(int ny) const { return rows[reach + ny]; }
  };

  PlaneLayout(const Box& box, const Shells& shells, const Group& group, int bundle_size, int ranks);

  [[nodiscard]] const std::vector<Bundle>& bundles() const { return bundles_; }
  /// The largest |n| of any field's modes along each axis.
  [[nodiscard]] const Int3& reach() const { return reach_; }
  [[nodiscard]] Index lines_of(int rank) const { return lines_[rank]; }
  [[nodiscard]] Index fewest_lines() const;
  [[nodiscard]] Index most_lines() const;
  [[nodiscard]] Index total_lines() const;
  [[nodiscard]] Index row_lines() const { return row_lines_; }

 private:
  Int3 reach_;
  std::vector<Bundle> bundles_;
  std::vector<Index> lines_;
  Index row_lines_ = 0;
};

}  // namespace skypoles::triplets
