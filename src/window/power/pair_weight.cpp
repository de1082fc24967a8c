#include "window/power/pair_weight.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

#include "survey/views/randoms_pairs.hpp"

namespace skypoles {

namespace {

double mean_over_cosine(const auto& function) {
  return boost::math::quadrature::gauss<double, 15>::integrate(function) / 2;
}

Vec3 in_plane(double cosine) { return {cosine, std::sqrt(std::max(1 - square(cosine), 0.0)), 0}; }

/// The coefficients of 1, ε and ε², from five points.
Vec3 taylor_series(const auto& function) {
  constexpr double kStep = 2e-3;
  const auto [far_below, below, at, above, far_above] = std::array{
      function(-2 * kStep), function(-kStep), function(0), function(kStep), function(2 * kStep)};
  return {at, (8 * (above - below) - far_above + far_below) / (12 * kStep),
          (16 * (above + below) - far_above - far_below - 30 * at) / (24 * square(kStep))};
}

}  // namespace

// exp(−i q·s) = Σ (−i)^n (2n+1) jn Ln(q̂·ŝ), and each Lℓ(q̂·x̂) is a sum of harmonics about ŝ.
PairWeight::PairWeight(const Weight& multipole) {
  for (const auto& [coefficient, legs] : multipole.terms) {
    const int a = legs[0].ell;
    const int b = legs[1].ell;
    for (int m = 0; m <= std::min(a, b); ++m) {
      Term& term = terms_.emplace_back(Term{{a, m}, {b, m}, {}});
      for (int n = std::abs(a - b); n <= a + b; n += 2) {
        const double mean = mean_over_cosine([&](double x) {
          return term.first(in_plane(x)) * term.second(in_plane(x)) * legendre(n, x);
        });
        term.factors[n] = coefficient * phase_of(n) * (2 * n + 1) * mean / (m == 0 ? 1 : 2);
      }
    }
  }
}

Bessels PairWeight::operator()(double mu, double other_mu) const {
  const Vec3 first = in_plane(mu);
  const Vec3 second = in_plane(other_mu);
  Bessels sums{};
  for (const Term& term : terms_) {
    const double product = term.first(first) * term.second(second);
    for (int n = 0; n <= kMaxEll; ++n) sums[n] += product * term.factors[n];
  }
  return sums;
}

std::vector<Coupling> couplings_of(const Weight& multipole, int theory_ell, bool wide_angle) {
  const PairWeight weight(multipole);
  const int l = theory_ell;
  const auto product = [&](int n, double mu, double opening) {
    const double other_mu = (mu - opening) / std::sqrt(1 - 2 * mu * opening + square(opening));
    double theory = legendre(l, mu);
    if (wide_angle && l > 0) {
      theory += opening * l * (l + 1) / (4 * l + 2) * (legendre(l + 1, mu) - legendre(l - 1, mu));
    }
    return weight(mu, other_mu)[n] * phase_of(l) * theory;
  };
  std::vector<Coupling> all;
  for (int n = multipole.ell % 2; n <= multipole.ell; n += 2) {
    for (int order = 0; order <= kMaxEll; ++order) {
      const auto projected = [&](double opening) {
        return mean_over_cosine(
            [&](double mu) { return product(n, mu, opening) * legendre(order, mu); });
      };
      const Vec3 series = taylor_series(projected);
      for (int power = 0; power < kOpeningPowers; ++power) {
        if (std::abs(series[power]) > 1e-5) all.push_back({n, power, order, series[power]});
      }
    }
  }
  return all;
}

double wigner_squared(int a, int b, int c) {
  return mean_over_cosine(
      [&](double x) { return legendre(a, x) * legendre(b, x) * legendre(c, x); });
}

}  // namespace skypoles
