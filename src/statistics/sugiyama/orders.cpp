#include "statistics/sugiyama/orders.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>

#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

SugiyamaOrders orders_named(const std::string& name) {
  const auto reject = [&](std::string_view cause) {
    refuse("sugiyama.multipoles: {} {}", excerpt(name), cause);
  };
  if (name.size() != 3 || name.find_first_not_of("01234") != std::string::npos) {
    reject("is not three orders from 0 to 4, such as 000 or 202");
  }
  const SugiyamaOrders orders{name[0] - '0', name[1] - '0', name[2] - '0'};
  const auto [first, second, sight] = orders;
  if (sight % 2 == 1) reject("has an odd last order");
  if ((first + second) % 2 == 1) reject("has first two orders whose sum is odd");
  if (sight < std::abs(first - second) || sight > first + second) {
    reject("has orders that do not close a triangle");
  }
  return orders;
}

/// (2ℓ1+1)(2ℓ2+1)(2L+1) ∫ dΩ/4π S S S, by a quadrature that is exact for them.
double coupling_of(const Harmonic& a, const Harmonic& b, const Harmonic& c) {
  constexpr int kAngles = 3 * SugiyamaOrders::kHighest + 1;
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

std::vector<SugiyamaOrders> SugiyamaOrders::named(const std::vector<std::string>& names) {
  if (names.empty()) refuse("sugiyama.multipoles names none");
  std::vector<SugiyamaOrders> all;
  for (const std::string& name : names) {
    if (std::ranges::count(all, all.emplace_back(orders_named(name))) == 1) continue;
    refuse("sugiyama.multipoles names {} twice", name);
  }
  return all;
}

std::string SugiyamaOrders::name() const { return fmt::format("{}{}{}", first, second, sight); }

std::vector<SugiyamaOrders::Coupling> SugiyamaOrders::couplings() const {
  std::vector<Coupling> all;
  for (const Harmonic& a : harmonics_of(first)) {
    for (const Harmonic& b : harmonics_of(second)) {
      for (const Harmonic& c : harmonics_of(sight)) {
        const double value = coupling_of(a, b, c);
        if (std::abs(value) > 1e-9) all.push_back({a, b, c, value});
      }
    }
  }
  return all;
}

double SugiyamaOrders::mean_square_weight() const {
  return coupling_of({first, 0}, {second, 0}, {sight, 0});
}

// Along the polar axis, only the harmonics with m = 0 are left.
double SugiyamaOrders::opposite_weight() const {
  return (second % 2 == 0 ? 1 : -1) * mean_square_weight();
}

}  // namespace skypoles
