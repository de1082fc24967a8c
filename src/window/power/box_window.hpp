#pragma once

#include "observable/matrix.hpp"
#include "survey/workplace.hpp"
#include "window/power/plan.hpp"

namespace skypoles {

/// Collective. A periodic box blurs nothing, so its matrix is the mean over each bin's modes.
Matrix box_window(const Workplace& place, const WindowPlan& plan, double i22);

}  // namespace skypoles
