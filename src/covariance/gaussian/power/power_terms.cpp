#include "covariance/gaussian/power/power_terms.hpp"

#include <string>

#include "core/maths/lagrange_grid.hpp"
#include "statistics/power/formula.hpp"

namespace skypoles::gaussian {

double PowerTerm::weight(double mu, double other_mu) const {
  double sum = 0;
  for (const auto& [product, coefficient] : spec.terms) {
    const auto [a, b, unused] = product.ells;
    if (first <= second) sum += coefficient / 2 * legendre(a, mu) * legendre(b, other_mu);
    if (first >= second) {
      sum += coefficient / 2 * parity(-1, spec.ell) * legendre(a, other_mu) * legendre(b, mu);
    }
  }
  return without_rounding(sum, 1);
}

std::vector<PowerTerm> terms_of(std::span<const Contribution> powers) {
  std::vector<PowerTerm> terms;
  for (const Contribution& power : powers) {
    const int first = power.measured.tracers == "22" ? 1 : 0;
    const int second = power.measured.tracers.empty() ? 0 : 1;
    const auto specs = power_multipoles().pick(power.multipoles, "power.multipoles");
    for (Index m = 0; m < count_of(specs); ++m) {
      terms.push_back({&power, m, specs[m], first, second});
      if (first != second) terms.push_back({&power, m, specs[m], second, first});
    }
  }
  return terms;
}

}  // namespace skypoles::gaussian
