#pragma once

#include "window/power/plan.hpp"
#include "window/window_bytes.hpp"

namespace skypoles {

/// Collective. The window of the place's randoms or periodic box.
Window power_window(const Workplace& place, const PowerRecipe& power,
                    const WindowSettings& settings, const TracerPair& pair, AlphaRule alpha);

/// What that takes. Only the pair's tracers count.
WindowBytes power_window_bytes(const Workplace& place, const PowerRecipe& power,
                               const WindowSettings& settings, const TracerPair& pair);

}  // namespace skypoles
