#pragma once

#include <compare>
#include <span>
#include <vector>

#include "core/box.hpp"
#include "core/maths/shells.hpp"
#include "sums/planes/symmetry.hpp"

namespace skypoles::triplets {

/// Which source field stands on each side of the triangle.
using SourceTriple = Int3;

/// A source's modes in one shell, as a field in real space.
struct ShellField {
  int shell = 0;
  int source = 0;

  auto operator<=>(const ShellField&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// Bins that are summed over the same points: a grid and its copy offset by half a cell.
struct Group {
  /// In multiply-adds, were all the planes and rows visited that mirrors leave out.
  struct Work {
    double along_x = 0;
    double along_y = 0;
    double in_rows = 0;  ///< The transforms along z, and the products

    [[nodiscard]] double total() const { return along_x + along_y + in_rows; }
  };

  Int3 grid{};
  std::vector<Index> bins;
  std::vector<ShellField> fields;  ///< Those that the bins need, ascending
  Work work{};

  [[nodiscard]] double points() const { return 2.0 * grid[0] * grid[1] * grid[2]; }
};

/// The runs of a group's fields that are transformed together. They go from the outside in, so that
/// the one that is not full has the fewest modes.
std::vector<Range> cut_into_bundles(Index fields, int bundle_size);

/// The small quick grids on which no triplet with |q1| + |q2| + |q3| < perimeter closes by
/// wrapping. The offset copy cancels the nearest aliases on the axes, which leaves those twice as
/// far out, and those on the faces' diagonals. So one axis may have fewer points if the others have
/// more. Each size is even.
std::vector<Int3> grids_for(const Box& box, double perimeter, Symmetry symmetry);

/// The cheapest split of the bins by perimeter: a small grid saves products, but every group
/// transforms its fields anew, `bundle_size` at a time.
std::vector<Group> group_bins(const Box& box, const Shells& shells, std::span<const Int3> bins,
                              std::span<const SourceTriple> triples, int bundle_size,
                              Symmetry symmetry = Symmetry::none);

}  // namespace skypoles::triplets
