#pragma once

#include <vector>

#include "covariance/gaussian/bispectrum/triangle_cells.hpp"

namespace skypoles::gaussian {

/// How the bispectra's entries follow the power that their sides' modes happen to have, as
/// [entry][entry of `power`]. The first three multipoles of that are 0, 2 and 4, in its own bins.
/// B is taken as Q (P1 P2 + P2 P3 + P3 P1), with the one Q that best fits the measured monopole.
std::vector<double> responses_to_power(const CapModel& model, const TriangleCells& cells,
                                       const Contribution& power, Index entries);

}  // namespace skypoles::gaussian
