#pragma once

#include <array>
#include <cmath>
#include <complex>

#include "core/maths/harmonics.hpp"

namespace skypoles {

using Bessels = std::array<double, kMaxEll + 1>;

/// The sign of the part of (−i)^ℓ that is kept: it is real for even ℓ, and imaginary for odd.
constexpr double phase_of(int ell) { return (ell + ell % 2) % 4 == 0 ? 1 : -1; }

/// The spherical Bessel functions j0(x) to j8(x), for x ≥ 0, given exp(ix). The libraries give one
/// order at a time, some fifty times more slowly.
inline Bessels spherical_bessels(double x, std::complex<double> wave) {
  Bessels j{};
  if (x > kMaxEll) {  // Where the upward recurrence is stable
    const double inverse = 1 / x;
    j[0] = wave.imag() * inverse;
    j[1] = (j[0] - wave.real()) * inverse;
    for (int ell = 1; ell < kMaxEll; ++ell) {
      j[ell + 1] = (2 * ell + 1) * inverse * j[ell] - j[ell - 1];
    }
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

inline Bessels spherical_bessels(double x) { return spherical_bessels(x, std::polar(1.0, x)); }

/// The same at equal steps of x, with no sine to find for each.
class BesselWalk {
 public:
  BesselWalk(double first, double step)
      : x_(first), step_(step), wave_(std::polar(1.0, first)), turn_(std::polar(1.0, step)) {}

  Bessels next() {
    const Bessels j = spherical_bessels(x_, wave_);
    x_ += step_;
    wave_ = times(wave_, turn_);
    return j;
  }

 private:
  double x_;
  double step_;
  std::complex<double> wave_;
  std::complex<double> turn_;
};

}  // namespace skypoles
