#pragma once

#include <array>

#include "core/arithmetic.hpp"

namespace skypoles::gaussian {

/// The nodes along a side's line lie at 0 and at so many distances either way.
inline constexpr Index kLineReach = 7;
inline constexpr Index kLineNodes = 2 * kLineReach + 1;

/// A complex number for each of those, and a spare 0.
struct LineWeights {
  std::array<float, kLineNodes + 1> real{};
  std::array<float, kLineNodes + 1> imaginary{};
};

/// A number for a node on each of three lines. It is the same for their negatives, so the first
/// line has only those from 0 upwards.
using LineTriples =
    std::array<std::array<std::array<float, kLineNodes + 1>, kLineNodes>, kLineReach + 1>;

/// The sum over all triples of nodes of both numbers and the three weights, which is real.
float weighted_triples(const LineTriples& one, const LineTriples& other,
                       const std::array<const LineWeights*, 3>& weights);

}  // namespace skypoles::gaussian
