#include "statistics/sugiyama/orders.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

Weight weight_named(const std::string& name) {
  const auto reject = [&](std::string_view cause) {
    refuse("sugiyama.multipoles: {} {}", excerpt(name), cause);
  };
  if (name.size() != 3 || name.find_first_not_of("01234") != std::string::npos) {
    reject("is not three orders from 0 to 4, such as 000 or 202");
  }
  const auto [first, second, sight] = std::array{name[0] - '0', name[1] - '0', name[2] - '0'};
  if (sight % 2 == 1) reject("has an odd last order");
  if ((first + second) % 2 == 1) reject("has first two orders whose sum is odd");
  if (sight < std::abs(first - second) || sight > first + second) {
    reject("has orders that do not close a triangle");
  }
  return sugiyama_weight(first, second, sight);
}

/// (2ℓ1+1)(2ℓ2+1)(2L+1) ∫ dΩ/4π S S S, by a quadrature that is exact for them.
double coupling_of(const Harmonic& a, const Harmonic& b, const Harmonic& c) {
  constexpr int kAngles = 3 * kHighestSugiyamaOrder + 1;
  const auto around = [&](double x) {
    const double across = std::sqrt(1 - x * x);
    double sum = 0;
    for (int i = 0; i < kAngles; ++i) {
      const std::complex<double> turn = across * rotation<double>(fraction_of(i, kAngles));
      const Vec3 direction{x, turn.real(), turn.imag()};
      sum += a(direction) * b(direction) * c(direction);
    }
    return sum / kAngles;
  };
  return (2 * a.ell() + 1) * (2 * b.ell() + 1) * (2 * c.ell() + 1) *
         boost::math::quadrature::gauss<double, 7>::integrate(around) / 2;
}

}  // namespace

Weight sugiyama_weight(int first, int second, int sight) {
  Weight weight{fmt::format("{}{}{}", first, second, sight), sight, {}, {first, second}};
  for (const Harmonic& a : harmonics_of(first)) {
    for (const Harmonic& b : harmonics_of(second)) {
      for (const Harmonic& c : harmonics_of(sight)) {
        const double value = coupling_of(a, b, c);
        if (std::abs(value) < 1e-9) continue;
        weight.terms.push_back({value, {{.direction = a}, {.direction = b}, {.sight = c}}});
      }
    }
  }
  return weight;
}

std::vector<Weight> sugiyama_weights(const std::vector<std::string>& names) {
  if (names.empty()) refuse("sugiyama.multipoles names none");
  std::vector<Weight> all;
  for (const std::string& name : names) {
    all.push_back(weight_named(name));
    if (std::ranges::count(names, name) > 1) refuse("sugiyama.multipoles names {} twice", name);
  }
  return all;
}

}  // namespace skypoles
