#pragma once

#include "observable/matrix.hpp"
#include "window/keys.hpp"
#include "window/power/plan.hpp"

namespace skypoles {

/// Collective. The window of the place's randoms or periodic box.
Matrix power_window(const Workplace& place, const Form& form, const Shells& shells,
                    const WindowSettings& settings, const TracerPair& pair, AlphaRule alpha);

/// What that takes.
WindowSize power_window_size(const Workplace& place, const Form& form, const Shells& shells,
                             const WindowSettings& settings);
MemoryUse power_window_bytes(const Workplace& place, const Form& form, const Shells& shells,
                             const WindowSettings& settings);

}  // namespace skypoles
