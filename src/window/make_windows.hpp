#pragma once

#include <string>
#include <vector>

#include "observable/matrix.hpp"
#include "skypoles/estimators/measurement.hpp"
#include "window/keys.hpp"

namespace skypoles {

struct PossibleWindows {
  Statistics statistics;
  std::vector<std::string> doubts;  ///< About those that are left out
};

/// A statistic that can have no window is refused if it was asked for by name, and otherwise left
/// out. So is an unnamed bispectrum whose matrix would take over half of the memory.
PossibleWindows possible_windows(const std::function<Workplace(const Statistic&)>& place_of,
                                 const Statistics& measured, const WindowRequest& request);

/// Adds the bins and the work of make_windows().
void add_windows_to_plan(const Workplace& place, const Statistics& possible,
                         const WindowRequest& request, Plan& plan);

/// The least that the next takes on the fullest rank.
MemoryUse window_bytes(const Workplace& place, const Statistics& possible,
                       const WindowRequest& request);

/// Collective. The windows of the place's randoms or periodic box, for a measurement with each
/// tracer's `sums`, which the normaliser has found.
std::vector<Matrix> make_windows(Workplace place, const Statistics& possible,
                                 const WindowRequest& request, const Normaliser& normaliser,
                                 std::span<const SurveySums> sums, AlphaRule alpha);

}  // namespace skypoles
