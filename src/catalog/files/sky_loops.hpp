#pragma once

#include <span>

#include "core/arithmetic.hpp"

namespace skypoles {

inline constexpr Index kSkyRun = 8;

/// Turns degrees and distances into x, y and z, in place. Their number is a multiple of kSkyRun.
void sky_to_cartesian(std::span<double> ra, std::span<double> dec, std::span<double> distance);

}  // namespace skypoles
