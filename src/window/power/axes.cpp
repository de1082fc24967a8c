#include "window/power/axes.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <map>

#include "core/refuse.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {

namespace {

/// Collective. Of Σ Sℓm(q̂) moments. The box's mirrors leave only the even m ≥ 0, for which the
/// modes with nx ≥ 0 and one sign of ny stand for the rest.
std::vector<double> mean_directions(const ShellMeans& means, int ell, std::vector<double> moments) {
  for (int m = -ell; m <= ell; ++m) {
    if (m < 0 || m % 2 == 1) moments[ell + m] = 0;
  }
  return means.of([sum = DirectionSum(ell, std::move(moments))](const Mode& mode) {
    // The sign of ny alternates, since threads take the sheets of ny and −ny in turn.
    if (mode.n[0] < 0 || (mode.n[1] < 0) != (mode.n[1] / 2 % 2 != 0)) return 0.0;
    return (mode.n[0] > 0 ? 2 : 1) * (mode.n[1] != 0 ? 2 : 1) * sum(mode.direction());
  });
}

}  // namespace

std::vector<ObservedBin> observed_bins(const Workplace& place, const Shells& shells,
                                       const Moments& directions, double widest) {
  std::vector<double> edges{shells.lower(0)};
  std::vector<int> parents;
  for (int shell = 0; shell < shells.size(); ++shell) {
    const auto parts =
        static_cast<int>(std::ceil((shells.upper(shell) - shells.lower(shell)) / widest));
    for (int part = 1; part <= parts; ++part) {
      edges.push_back(
          std::lerp(shells.lower(shell), shells.upper(shell), fraction_of(part, parts)));
    }
    parents.resize(edges.size() - 1, shell);
  }
  const Shells fine(edges);
  const ModeSet modes = place.own_modes(fine.kmax());
  const ShellMeans means(place.crew, modes, fine);
  const std::vector<double> k = means.of([](const Mode& mode) { return length(mode.q); });
  const std::vector<Index> counts = means.counts();
  std::map<int, std::vector<double>> anisotropy;
  for (const auto& [order, moments] : directions) {
    anisotropy[order] = mean_directions(means, order, moments);
  }
  std::vector<ObservedBin> bins(shells.size());
  for (std::size_t i = 0; i < counts.size(); ++i) bins[parents[i]].modes += counts[i];
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (counts[i] == 0) continue;
    ObservedBin& bin = bins[parents[i]];
    ModeGroup& group = bin.groups.emplace_back(ModeGroup{k[i], fraction_of(counts[i], bin.modes)});
    for (const auto& [order, values] : anisotropy) group.anisotropy[order] = values[i];
    bin.k += group.share * group.k;
    bin.shell = parents[i];
  }
  std::erase_if(bins, [](const ObservedBin& bin) { return bin.modes == 0; });
  if (bins.empty()) refuse("no power bin holds a mode of the box");
  return bins;
}

Correlations theory_correlations(const WindowPlan& plan, double s) {
  using Rule = boost::math::quadrature::gauss<double, 4>;
  const int bins = plan.theory.size();
  Correlations correlations(plan.theory_ells.size(), std::vector<double>(bins));
  const double width = (plan.theory.kmax() - plan.theory.lower(0)) / bins;
  const int pieces = static_cast<int>(width * s / 2) + 1;
  for (int node = 0; node < 4 * pieces; ++node) {
    const int piece = node / 4;
    const double place = piece + 0.5 + (node % 4 < 2 ? 0.5 : -0.5) * Rule::abscissa()[node % 2];
    const double first = plan.theory.lower(0) + width / pieces * place;
    const double weight = Rule::weights()[node % 2] * width / pieces / square(kTwoPi);
    BesselWalk walk(first * s, width * s);
    for (int bin = 0; bin < bins; ++bin) {
      const Bessels j = walk.next();
      for (std::size_t i = 0; i < correlations.size(); ++i) {
        correlations[i][bin] += weight * square(first + bin * width) * j[plan.theory_ells[i]];
      }
    }
  }
  return correlations;
}

Matrix blank_window(const WindowPlan& plan, std::span<const ObservedBin> bins, double i22) {
  Bins observed{plan.observed.bounds()};
  for (const ObservedBin& bin : bins) observed.add({bin.shell}, {bin.k}, bin.modes);
  Spectrum theory = blank_theory(TheoryBasis::shells);
  theory.bins.shells = plan.theory.bounds();
  for (int shell = 0; shell < plan.theory.size(); ++shell) {
    theory.bins.add({shell}, {plan.theory.centre(shell)}, 1);
  }
  const std::vector<double> zeros(plan.theory.size());
  for (const int ell : plan.theory_ells) {
    theory.multipoles.push_back({std::to_string(ell), zeros, zeros, {}, ell});
  }
  return {{plan.form.blank_spectrum(observed, i22)}, {theory}};
}

}  // namespace skypoles
