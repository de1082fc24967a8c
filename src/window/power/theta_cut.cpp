#include "window/power/theta_cut.hpp"

#include <algorithm>

#include "statistics/power/close_pairs.hpp"
#include "survey/views/randoms_pairs.hpp"

namespace skypoles {
namespace {

/// Collective.
PairMultipoles close_randoms(const Workplace& place, const WindowPlan& plan,
                             const TracerPair& pair) {
  const int orders =
      std::ranges::max(plan.form.multipoles, {}, &Weight::ell).ell + plan.theory_ells.back() + 1;
  const ClosePairs search{place.crew, plan.form.theta_cut * kDegree, orders,
                          plan.theory.kmax() + plan.observed.kmax(), place.memory / 2};
  std::vector catalogs{place.survey.randoms(pair.tracers[0])};
  if (pair.is_cross()) catalogs.push_back(place.survey.randoms(pair.tracers[1]));
  PairMultipoles pairs =
      search.count(catalogs, std::array{ClosePairs::Term{0, count_of(catalogs) - 1}},
                   Progress(place.observer, "close pairs of randoms"))[0];
  if (pair.is_cross()) {
    pairs.by_order[0][0] -= common_self_pairs(place, catalogs[0], catalogs[1], {{{0}}})[0].at(0)[0];
  }
  return pairs;
}

/// (2ℓ+1) Σ w w′ Lℓ LL with the phases of both orders, at each step.
std::vector<double> pairs_between(const PairMultipoles& pairs, int ell, int theory_ell) {
  std::vector<double> sums;
  for (int p = std::abs(ell - theory_ell); p <= ell + theory_ell; p += 2) {
    add_scaled(sums,
               phase_of(ell) * phase_of(theory_ell) * (2 * ell + 1) * (2 * p + 1) *
                   wigner_squared(ell, theory_ell, p),
               pairs.by_order[p]);
  }
  return sums;
}

}  // namespace

void cut_close_pairs(const Workplace& place, const WindowPlan& plan,
                     std::span<const ObservedBin> bins, const TracerPair& pair,
                     std::vector<double>& matrix) {
  const Crew& crew = place.crew;
  const PairMultipoles pairs = close_randoms(place, plan, pair);
  std::vector<std::vector<double>> weights;  // [multipole][theory's], and then by step
  for (const Weight& multipole : plan.form.multipoles) {
    for (const int theory_ell : plan.theory_ells) {
      weights.push_back(pairs_between(pairs, multipole.ell, theory_ell));
    }
  }
  const Index columns = count_of(plan.theory_ells) * plan.theory.size();
  std::vector<double> cut(matrix.size());
  for (Index step = crew.comm.rank(); step < pairs.steps(); step += crew.comm.size()) {
    const double s = pairs.step * static_cast<double>(step);
    const Correlations correlations = theory_correlations(crew, plan, s);
    crew.for_each(count_of(bins), [&](Index bin, int /*thread*/) {
      Bessels mean{};
      for (const ModeGroup& group : bins[bin].groups) {
        const Bessels j = spherical_bessels(group.k * s);
        for (int n = 0; n <= kMaxEll; ++n) mean[n] += group.share * j[n];
      }
      for (Index m = 0; m < count_of(plan.form.multipoles); ++m) {
        double* values = &cut[(m * count_of(bins) + bin) * columns];
        for (Index i = 0; i < count_of(correlations); ++i) {
          const double kernel =
              mean[plan.form.multipoles[m].ell] * weights[m * count_of(correlations) + i][step];
          for (const double correlation : correlations[i]) *values++ += kernel * correlation;
        }
      }
    });
  }
  crew.comm.reduce(Reduction::sum, cut);
  add_scaled(matrix, -1, cut);
}

}  // namespace skypoles
