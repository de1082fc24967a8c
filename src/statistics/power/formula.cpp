#include "statistics/power/formula.hpp"

#include <map>

#include "core/maths/bessel.hpp"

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

std::vector<std::array<double, 2>> wedge_edges(int count) {
  std::vector<std::array<double, 2>> edges(count);
  for (int i = 0; i < count; ++i) edges[i] = {fraction_of(i, count), fraction_of(i + 1, count)};
  return edges;
}

/// Of Lℓ, whose integral is (Lℓ+1 − Lℓ−1) / (2ℓ + 1).
double mean_in_wedge(int ell, const std::array<double, 2>& edges) {
  const auto integral = [ell](double mu) {
    return legendre(ell + 1, mu) - legendre(std::max(ell - 1, 0), mu);
  };
  return (integral(edges[1]) - integral(edges[0])) / (2 * ell + 1) / (edges[1] - edges[0]);
}

template <class T>
Wedges measure_wedges(const PowerRecipe& recipe, const Fields<T>& f, const Fields<T>& other,
                      const SurveySums& sums) {
  const WedgeCuts cuts{recipe.wedges, *recipe.wedge_axis};
  const ShellMeans means(f.crew, f.set.modes, recipe.shells, cuts);
  Wedges wedges{.mu_edges = wedge_edges(cuts.count),
                .k = means.of(kWavenumber),
                .mu = means.of([&](const Mode& mode) { return cuts.mu(mode); }),
                .modes = means.counts(),
                .shot_noise = shot_noise(means, recipe.shot_noise, 0, sums)};
  add_scaled(wedges.values, f.set.unit * other.set.unit / sums.i22,
             means.of_product(f.multipole(0), other.multipole(0), 0));
  add_scaled(wedges.values, -1, wedges.shot_noise);
  return wedges;
}

}  // namespace

WeightTable power_multipoles() {
  WeightTable table(2, 1);
  table.define("4b", 4, {{35.0 / 2, {{2}, {2}}}}, {{1, "2"}, {7.0 / 2, "0"}});
  table.define("6b", 6, {{143.0 / 5, {{4}, {2}}}}, {{52.0 / 63, "4"}, {286.0 / 175, "2"}});
  table.define("8b", 8, {{21879.0 / 490, {{4}, {4}}}},
               {{34.0 / 49, "6b"}, {1377.0 / 1715, "4"}, {442.0 / 343, "2"}, {2431.0 / 490, "0"}});
  return table;
}

Spectrum power_without_values(const ShellMeans& means, const PowerRecipe& recipe,
                              const SurveySums& sums) {
  Spectrum power{power_kind(),
                 Bins::of_shells(recipe.shells.bounds(), means.of(kWavenumber), means.counts()),
                 sums.i22};
  for (const Weight& spec : recipe.form.multipoles) {
    power.multipoles.push_back({.name = spec.name,
                                .shot_noise = shot_noise(means, recipe.shot_noise, spec.ell, sums),
                                .ell = spec.ell});
  }
  return power;
}

void add_pair_changes(const Crew& crew, const ShellMeans& means, const PairMultipoles& changes,
                      Spectrum& power) {
  std::vector<int> ells;
  for (const Multipole& multipole : power.multipoles) ells.push_back(multipole.ell);
  const auto sums = changes.shell_means(crew, means, power.bins.shells.back()[1], ells);
  for (std::size_t i = 0; i < ells.size(); ++i) {
    add_scaled(power.multipoles[i].values,
               phase_of(ells[i]) * (2 * ells[i] + 1) / power.normalization, sums[i]);
  }
}

Wedges wedges_of_multipoles(const Spectrum& power, int count) {
  Wedges wedges{.mu_edges = wedge_edges(count)};
  for (Index bin = 0; bin < power.size(); ++bin) {
    for (const auto& edges : wedges.mu_edges) {
      wedges.k.push_back(power.bins.k[bin]);
      wedges.mu.push_back((edges[0] + edges[1]) / 2);
      wedges.modes.push_back(power.bins.counts[bin]);
      double& value = wedges.values.emplace_back();
      double& noise = wedges.shot_noise.emplace_back();
      for (int ell = 0; ell <= kMaxEll; ell += 2) {
        const auto multipole = std::ranges::find(power.multipoles, ell, &Multipole::ell);
        if (multipole == power.multipoles.end()) break;
        value += mean_in_wedge(ell, edges) * multipole->values[bin];
        noise += mean_in_wedge(ell, edges) * multipole->shot_noise[bin];
      }
    }
  }
  return wedges;
}

template <class T>
Spectrum measure_power(const PowerRecipe& recipe, const Fields<T>& f, const Fields<T>& other,
                       const SurveySums& sums) {
  const ShellMeans means(f.crew, f.set.modes, recipe.shells);
  Spectrum power = power_without_values(means, recipe, sums);
  std::map<std::vector<Leg>, std::vector<double>> known;
  for (std::size_t i = 0; i < power.multipoles.size(); ++i) {
    Multipole& multipole = power.multipoles[i];
    for (const auto& [coefficient, legs] : recipe.form.multipoles[i].terms) {
      const auto [a, b] = std::pair(legs[0].ell, legs[1].ell);
      if (!known.contains(legs)) {
        known[legs] = means.of_product(f.multipole(a), other.multipole(b), a + b);
      }
      add_scaled(multipole.values, coefficient * f.set.unit * other.set.unit / sums.i22,
                 known[legs]);
    }
    add_scaled(multipole.values, -1, multipole.shot_noise);
  }
  if (recipe.wedges > 0 && recipe.wedge_axis) power.wedges = measure_wedges(recipe, f, other, sums);
  return power;
}

template Spectrum measure_power(const PowerRecipe&, const Fields<float>&, const Fields<float>&,
                                const SurveySums&);
template Spectrum measure_power(const PowerRecipe&, const Fields<double>&, const Fields<double>&,
                                const SurveySums&);

}  // namespace skypoles
