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
                     SeparationSum& sum) {
  const PairMultipoles pairs = close_randoms(place, plan, pair);
  std::vector<std::vector<double>> weights;  // [multipole][theory's], and then by step
  for (const Weight& multipole : plan.form.multipoles) {
    for (const int theory_ell : plan.theory_ells) {
      weights.push_back(pairs_between(pairs, multipole.ell, theory_ell));
    }
  }
  const auto kernels = [&](Index bin, Index step, std::span<double> values) {
    Bessels mean{};
    for (const ModeGroup& group : bins[bin].groups) {
      const Bessels j = spherical_bessels(group.k * pairs.step * static_cast<double>(step));
      for (int n = 0; n <= kMaxEll; ++n) mean[n] += group.share * j[n];
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = -mean[plan.form.multipoles[i / plan.theory_ells.size()].ell] * weights[i][step];
    }
  };
  sum.add(pairs.step, pairs.steps(), kernels, {});
}

}  // namespace skypoles
