#pragma once

#include "skypoles/estimators/window.hpp"
#include "statistics/statistic.hpp"

namespace skypoles {

/// Those that have a window. Refuses statistics among which there is none.
Statistics windowed(const Statistics& statistics);

/// Collective. The window of the place's randoms or periodic box, for a measurement with these
/// sums.
Window make_window(const Workplace& place, const Statistics& statistics,
                   const WindowSettings& settings, const SurveySums& sums);

}  // namespace skypoles
