#pragma once

#include <vector>

#include "core/shells.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

/// The bins of a set that may hold triplets: shell1 ≥ shell2 ≥ shell3, in ascending order.
std::vector<Int3> triangle_bins(const Shells& shells, TriangleSet set);

}  // namespace skypoles
