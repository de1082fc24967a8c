#pragma once

#include <vector>

#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/bispectrum/shell_overlaps.hpp"

namespace skypoles::gaussian {

/// A cell of evenly spread triangles, with all that its covariance with another is made from.
struct SmoothCell {
  /// One multipole in one order of the sides, times the root of their powers' anisotropy.
  struct Pattern {
    int carrier;  ///< The side with the line of sight
    /// The root of the correlation between that and another side's, and of the rest.
    std::array<float, 2> sight;
    std::array<float, kOrientations> values{};  ///< The mean over the cell's shapes
  };
  /// An entry's share in one of them.
  struct Use {
    Index entry;
    Index pattern;
    Int3 fields;
    double factor;
  };

  Int3 shells{};
  LineTriples roots{};
  std::vector<Pattern> patterns{};
  std::vector<Use> uses{};
  /// The products of the patterns' departures from their means, which no other cell shares.
  std::vector<double> spreads{};

  /// `ratios` are the lattice_ratios().
  static SmoothCell of(const CapModel& model, const TriangleCells& cells,
                       const TriangleCells::Cell& cell, const ShellOverlaps& overlaps,
                       const std::vector<std::vector<double>>& ratios);

  /// With its sides in another order, and no spreads.
  [[nodiscard]] SmoothCell in_order(const Int3& order) const;
};

/// The mean over all lines of sight of their product.
double product_of(const SmoothCell::Pattern& one, const SmoothCell::Pattern& other);

}  // namespace skypoles::gaussian
