#pragma once

#include "window/power/plan.hpp"

namespace skypoles {

/// Collective. The window of the place's randoms or periodic box.
Window power_window(const Workplace& place, const PowerRecipe& power,
                    const WindowSettings& settings, const TracerPair& pair, AlphaRule alpha);

}  // namespace skypoles
