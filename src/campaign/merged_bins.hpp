#pragma once

#include <array>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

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

/// The bins that a cut makes of one statistic's. Only shells that a kept, filled bin uses are
/// counted, so a result, its covariance and its window are merged alike.
std::vector<VectorBin> merged_bins(std::span<const VectorBin> rows, const ShellCut& cut);

}  // namespace skypoles
