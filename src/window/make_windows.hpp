#pragma once

#include "observable/windows.hpp"
#include "window/keys.hpp"

namespace skypoles {

/// Collective. The windows of the place's randoms or periodic box, for a measurement with each
/// tracer's `sums`, which the normaliser has found. A statistic that can have none is refused if it
/// was asked for by name, and otherwise left out with a warning.
Windows make_windows(const Workplace& place, const Statistics& measured,
                     const WindowRequest& request, const Normaliser& normaliser,
                     std::span<const SurveySums> sums, AlphaRule alpha);

}  // namespace skypoles
