#pragma once

#include <array>
#include <cmath>
#include <span>

#include "core/buffer.hpp"
#include "core/maths/harmonics.hpp"

namespace skypoles {

/// The most components that are assigned at once: the 15 of ℓ = 0, 2, 4 fit.
inline constexpr int kMostLanes = 16;

/// The numbers stored in each cell for so many components.
constexpr int lanes_for(Index components) {
  if (components == 1) return 1;
  return components <= kMostLanes / 2 ? kMostLanes / 2 : kMostLanes;
}

/// Some harmonics of a unit vector, one in each lane and all in the same form:
///     Sℓm = (a polynomial in x² − ½) · (even + odd x) · Π_j (a_j y + b_j z + c_j).
/// Nothing large cancels in it, so single precision is enough.
template <class T>
struct alignas(kCacheLine) HarmonicLanes {
  using Lanes = std::array<T, kMostLanes>;
  struct Factor {
    Lanes a;
    Lanes b;
    Lanes c;
  };

  std::array<Lanes, Harmonic::kMaxTerms> polar{};  ///< From the lowest power up
  Lanes even{};
  Lanes odd{};
  std::array<Factor, kMaxEll> factors{};
  int terms = 1;
  int factor_count = 0;
  int lanes;

  explicit HarmonicLanes(std::span<const Harmonic> harmonics)
      : lanes(lanes_for(count_of(harmonics))) {
    for (Factor& factor : factors) factor.c.fill(1);
    for (int lane = 0; lane < count_of(harmonics); ++lane) {
      set_polar(lane, harmonics[lane]);
      set_azimuthal(lane, harmonics[lane].m());
    }
  }

 private:
  // With u = x² − ½, term k of a Harmonic carries (½ + u)^(degree − k) (½ − u)^k.
  void set_polar(int lane, const Harmonic& harmonic) {
    const Harmonic::Polar& given = harmonic.polar();
    std::array<double, Harmonic::kMaxTerms> sum{};
    for (int k = 0; k < given.terms; ++k) {
      std::array<double, Harmonic::kMaxTerms> term{given.coefficients[k]};
      for (int degree = 1; degree < given.terms; ++degree) {
        const double sign = degree > k ? 1 : -1;
        for (int i = degree; i > 0; --i) term[i] = term[i] / 2 + sign * term[i - 1];
        term[0] /= 2;
      }
      for (int i = 0; i < given.terms; ++i) sum[i] += term[i];
    }
    for (int i = 0; i < given.terms; ++i) polar[i][lane] = static_cast<T>(sum[i]);
    (given.odd ? odd : even)[lane] = 1;
    terms = std::max(terms, given.terms);
  }

  // sin mφ = ½ Π_j 2 sin(φ + jπ/m), and cos mφ is that with j + ½ for j.
  void set_azimuthal(int lane, int m) {
    for (int j = 0; j < std::abs(m); ++j) {
      const double angle = std::numbers::pi * (m < 0 ? j : j + 0.5) / std::abs(m);
      const double scale = j == 0 ? 1 : 2;
      factors[j].a[lane] = static_cast<T>(scale * std::sin(angle));
      factors[j].b[lane] = static_cast<T>(scale * std::cos(angle));
      factors[j].c[lane] = 0;
    }
    factor_count = std::max(factor_count, std::abs(m));
  }
};

}  // namespace skypoles
