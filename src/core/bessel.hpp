#pragma once

#include <array>
#include <cmath>

#include "core/harmonics.hpp"

namespace skypoles {

/// The spherical Bessel functions j0(x) to j8(x), for x ≥ 0. The libraries give one order at a
/// time, some fifty times more slowly.
inline std::array<double, kMaxEll + 1> spherical_bessels(double x) {
  std::array<double, kMaxEll + 1> j{};
  if (x > kMaxEll) {  // Where the upward recurrence is stable
    j[0] = std::sin(x) / x;
    j[1] = (j[0] - std::cos(x)) / x;
    for (int ell = 1; ell < kMaxEll; ++ell) j[ell + 1] = (2 * ell + 1) / x * j[ell] - j[ell - 1];
    return j;
  }
  double leading = 1;
  for (int ell = 0; ell <= kMaxEll; leading *= x / (2 * ++ell + 1)) {
    double term = leading;
    for (int n = 1; std::abs(term) > 1e-17 * leading; ++n) {
      j[ell] += term;
      term *= -x * x / (2 * n * (2 * (n + ell) + 1));
    }
  }
  return j;
}

}  // namespace skypoles
