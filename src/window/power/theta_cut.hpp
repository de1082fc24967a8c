#pragma once

#include <span>
#include <vector>

#include "window/power/separation_sum.hpp"

namespace skypoles {

/// Collective. Takes from a matrix, whose pairs of randoms are weighted by w w′ alone, the part of
/// those that the plan's θ-cut leaves out.
void cut_close_pairs(const Workplace& place, const WindowPlan& plan,
                     std::span<const ObservedBin> bins, const TracerPair& pair, SeparationSum& sum);

}  // namespace skypoles
