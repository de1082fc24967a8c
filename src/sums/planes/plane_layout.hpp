#pragma once

#include <vector>

#include "fft/modes.hpp"
#include "parallel/plans/split.hpp"
#include "sums/triplets/groups.hpp"

namespace skypoles::triplets {

/// Where things are in one team's part of a plane of a group's fields. The teams are dealt the
/// values of |nz|, and a team's ranks those of |ny|. Sizes are in Lines, and a line is found by its
/// nz's place in the team's Hand.
class PlaneLayout {
 public:
  /// The modes of one ny, once they are transformed along x alone.
  struct Row {
    int reach;     ///< Of nz
    int owner;     ///< By its place in the team
    Index middle;  ///< Where place 0 is, among its owner's lines
  };

  /// Fields of nearly the same radius, which are transformed together.
  struct Bundle {
    Range fields;
    int reach;                ///< Of ny
    std::vector<Row> rows{};  ///< From ny = −reach

    [[nodiscard]] const Row& row(int ny) const { return rows[reach + ny]; }
  };

  /// A team's part of a row of all the bundles, once they are transformed along y too.
  struct RowPart {
    std::vector<Index> middles{};  ///< Where each bundle's place 0 is
    Index lines = 0;
  };

  PlaneLayout(const Box& box, const Shells& shells, const Group& group, int bundle_size,
              Symmetry symmetry, Split split = {}, int team = 0);

  [[nodiscard]] Symmetry symmetry() const { return symmetry_; }
  [[nodiscard]] const Split& split() const { return split_; }
  [[nodiscard]] int team() const { return nzs_.owner; }
  [[nodiscard]] const Hand& nzs() const { return nzs_; }
  /// Of the nz up to ±reach that a team has lines for.
  [[nodiscard]] Range places_to(int reach, int team) const;
  [[nodiscard]] Range places_to(int reach) const { return places_to(reach, team()); }
  [[nodiscard]] const std::vector<Bundle>& bundles() const { return bundles_; }

  /// The largest |n| of any field's modes along each axis.
  [[nodiscard]] const Int3& reach() const { return reach_; }

  [[nodiscard]] Index lines_of(int place) const { return lines_[place]; }
  [[nodiscard]] Index fewest_lines() const;
  [[nodiscard]] Index most_lines() const;
  [[nodiscard]] Index total_lines() const;

  [[nodiscard]] RowPart row_part(int team) const;
  /// From one row to the next of this team's part.
  [[nodiscard]] Index row_stride() const { return row_stride_; }

 private:
  Symmetry symmetry_;
  Split split_;
  Hand nzs_;
  Int3 reach_;
  std::vector<Bundle> bundles_;
  std::vector<Index> lines_;
  Index row_stride_;
};

}  // namespace skypoles::triplets
