#include "statistics/power/formula.hpp"

namespace skypoles {
namespace {

std::vector<double> shot_noise(const ShellMeans& means, PowerShotNoise kind, int ell,
                               const SurveySums& sums) {
  if (kind == PowerShotNoise::none || ell % 2 == 1) return means.of_constant(0);
  if (ell == 0) {
    return means.of_constant((kind == PowerShotNoise::expected ? sums.expected_a2 : sums.a2) /
                             sums.i22);
  }
  if (kind != PowerShotNoise::exact) return means.of_constant(0);
  // Every self-pair: (2ℓ+1) ⟨Sℓ²(q̂)⟩ / I22
  const DirectionSum self_pairs(ell, sums.a2_moments.at(ell));
  return means.of(
      [&](const Mode& mode) { return (2 * ell + 1) * self_pairs(mode.direction()) / sums.i22; });
}

constexpr auto kWavenumber = [](const Mode& mode) { return length(mode.q); };

template <class T>
Wedges measure_wedges(const PowerRecipe& recipe, const Fields<T>& f, const Fields<T>& other,
                      const SurveySums& sums) {
  const WedgeCuts cuts{recipe.wedges, f.fixed_los.value()};
  const ShellMeans means(f.team, f.set.modes, recipe.shells, cuts);
  Wedges wedges{.k = means.of(kWavenumber),
                .mu = means.of([&](const Mode& mode) { return cuts.mu(mode); }),
                .modes = means.counts(),
                .shot_noise = shot_noise(means, recipe.shot_noise, 0, sums)};
  for (int i = 0; i < cuts.count; ++i) {
    wedges.mu_edges.push_back({fraction_of(i, cuts.count), fraction_of(i + 1, cuts.count)});
  }
  add_scaled(wedges.values, f.set.unit * other.set.unit / sums.i22,
             means.of_product(f.multipole(0), other.multipole(0), 0));
  add_scaled(wedges.values, -1, wedges.shot_noise);
  return wedges;
}

}  // namespace

MultipoleTable power_multipoles() {
  MultipoleTable table(1);
  table.define("4b", 35.0 / 2, {{2, 2, 0}}, {{1, "2"}, {7.0 / 2, "0"}});
  table.define("6b", 143.0 / 5, {{4, 2, 0}}, {{52.0 / 63, "4"}, {286.0 / 175, "2"}});
  table.define("8b", 21879.0 / 490, {{4, 4, 0}},
               {{34.0 / 49, "6b"}, {1377.0 / 1715, "4"}, {442.0 / 343, "2"}, {2431.0 / 490, "0"}});
  return table;
}

Spectrum power_without_values(const ShellMeans& means, const PowerRecipe& recipe,
                              const SurveySums& sums) {
  Spectrum power{power_kind(),
                 Bins::of_shells(recipe.shells.bounds(), means.of(kWavenumber), means.counts()),
                 sums.i22};
  for (const MultipoleSpec& spec : recipe.multipoles) {
    power.multipoles.push_back({.name = spec.name,
                                .shot_noise = shot_noise(means, recipe.shot_noise, spec.ell, sums),
                                .ell = spec.ell});
  }
  return power;
}

template <class T>
Spectrum measure_power(const PowerRecipe& recipe, const Fields<T>& f, const Fields<T>& other,
                       const SurveySums& sums) {
  const ShellMeans means(f.team, f.set.modes, recipe.shells);
  Spectrum power = power_without_values(means, recipe, sums);
  std::map<Product, std::vector<double>> known;
  for (std::size_t i = 0; i < recipe.multipoles.size(); ++i) {
    Multipole& multipole = power.multipoles[i];
    for (const auto& [product, coefficient] : recipe.multipoles[i].terms) {
      const auto [a, b, unused] = product.ells;
      if (!known.contains(product)) {
        known[product] = means.of_product(f.multipole(a), other.multipole(b), a + b);
      }
      add_scaled(multipole.values, coefficient * f.set.unit * other.set.unit / sums.i22,
                 known[product]);
    }
    add_scaled(multipole.values, -1, multipole.shot_noise);
  }
  if (recipe.wedges > 0) power.wedges = measure_wedges(recipe, f, other, sums);
  return power;
}

template Spectrum measure_power(const PowerRecipe&, const Fields<float>&, const Fields<float>&,
                                const SurveySums&);
template Spectrum measure_power(const PowerRecipe&, const Fields<double>&, const Fields<double>&,
                                const SurveySums&);

}  // namespace skypoles
