#pragma once

#include <vector>

#include "core/maths/shells.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

/// The bins of the settings' set that may hold triplets: shell1 ≥ shell2 ≥ shell3, ascending.
std::vector<Int3> triangle_bins(const Shells& shells, const BispectrumSettings& settings);

}  // namespace skypoles
