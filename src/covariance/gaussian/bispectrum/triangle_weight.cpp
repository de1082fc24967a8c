#include "covariance/gaussian/bispectrum/triangle_weight.hpp"

#include <cmath>
#include <numbers>

#include "statistics/bispectrum/formula.hpp"
#include "statistics/sugiyama/orders.hpp"

namespace skypoles::gaussian {
namespace {

double product_weight(const MultipoleSpec& spec, const Directions& sides) {
  double weight = 0;
  for (const auto& [product, coefficient] : spec.terms) {
    double term = coefficient;
    for (int side = 0; side < 3; ++side) {
      if (product.ells[side] == 0) continue;
      term *= legendre(product.ells[side], sides[product.about_first_side ? 0 : side][0]);
    }
    weight += term;
  }
  return weight;
}

double oriented_weight(const Harmonic& harmonic, const Directions& sides) {
  const Vec3 normal = cross(sides[0], sides[2]);
  if (length(normal) < 1e-9) return 0;
  const Vec3 sight{sides[0][0], cross(unit(normal), sides[0])[0], unit(normal)[0]};
  return (2 * harmonic.ell() + 1) * harmonic(sight) / std::numbers::sqrt2;
}

TriangleWeight sugiyama_weight(const std::string& name) {
  auto couplings = SugiyamaOrders::named({name})[0].couplings();
  std::erase_if(couplings, [](const auto& term) { return term.sight.m() != 0; });  // 0 at the pole
  return [couplings](const Directions& sides) {
    double weight = 0;
    for (const auto& term : couplings) {
      weight += term.value * term.first(sides[0]) * term.second(sides[1]);
    }
    return weight;
  };
}

}  // namespace

TriangleWeight triangle_weight(const SpectrumKind& kind, const std::string& name) {
  if (kind.sides == 2) return sugiyama_weight(name);
  const MultipoleSpec spec = bispectrum_multipoles().pick({name}, "bispectrum.multipoles")[0];
  if (spec.m == 0) return [spec](const Directions& sides) { return product_weight(spec, sides); };
  return [harmonic = Harmonic(spec.ell, spec.m)](const Directions& sides) {
    return oriented_weight(harmonic, sides);
  };
}

}  // namespace skypoles::gaussian
