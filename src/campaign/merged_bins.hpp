#pragma once

#include <array>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

using ShellBounds = std::array<double, 2>;

/// Which shells to keep, and how to merge them.
struct ShellCut {
  double kmin = 0;  ///< A bin is kept if its edges lie within these
  double kmax = std::numeric_limits<double>::infinity();
  int rebin = 1;  ///< So many adjacent shells become one, and the last takes the remainder
};

/// One bin of a data vector, whatever the multipole. A power bin leaves its last two sides NaN.
struct VectorBin {
  Vec3 k{};
  std::array<std::array<double, 2>, 3> edges{};
  Index count = 0;                                ///< Of modes or triplets
  std::vector<std::pair<Index, double>> parts{};  ///< Rows of a result, with weights that add to 1
};

/// The shells that a cut makes of all of a statistic's. Empty ones count, so these are the shells
/// of a run with wider bins.
std::vector<ShellBounds> merged_shells(std::span<const ShellBounds> shells, const ShellCut& cut);

/// The filled bins that `rows` make in such shells. Rows that lie outside them are left out.
std::vector<VectorBin> merged_bins(std::span<const VectorBin> rows,
                                   std::span<const ShellBounds> merged);

}  // namespace skypoles
