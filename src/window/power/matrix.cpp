#include "window/power/matrix.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "core/maths/bessel.hpp"
#include "parallel/plans/rates.hpp"
#include "sums/shell_means.hpp"
#include "survey/views/randoms_pairs.hpp"
#include "window/power/axes.hpp"
#include "window/power/box_window.hpp"
#include "window/power/constraint.hpp"
#include "window/power/theta_cut.hpp"

namespace skypoles {

// docs/methods/windows.md derives the formulas.
namespace {

/// What multiplies each theory multipole's correlation function in a bin's rows.
class WindowKernels {
 public:
  /// All must outlive it.
  WindowKernels(const WindowPlan& plan, std::span<const ObservedBin> bins,
                const RandomsPairs& pairs, const ConstraintTerms& constraint)
      : plan_(plan), bins_(bins), pairs_(pairs), constraint_(constraint), walks_(bins.size()) {
    for (const Weight& multipole : plan.form.multipoles) {
      for (const int theory_ell : plan.theory_ells) {
        Bessels& factors = lattice_factors_.emplace_back();
        for (int p = 2; p <= kMaxEll; p += 2) {
          factors[p] =
              (2 * multipole.ell + 1) * (2 * p + 1) * wigner_squared(multipole.ell, theory_ell, p);
        }
      }
    }
  }

  /// As SeparationSum::Kernels.
  void operator()(Index bin, Index step, std::span<double> kernels) {
    const std::vector<ModeGroup>& groups = bins_[bin].groups;
    for (std::size_t i = 0; step == 0 && i < groups.size(); ++i) {
      walks_[bin].emplace_back(0, groups[i].k * plan_.pairs.separations[1]);
    }
    const Averages averages = average(groups, walks_[bin]);
    auto kernel = kernels.begin();
    for (Index multipole = 0; multipole < count_of(plan_.form.multipoles); ++multipole) {
      for (Index theory = 0; theory < count_of(plan_.theory_ells); ++theory) {
        *kernel++ = of_pairs(multipole, theory, averages, step) +
                    constraint_.at(step, theory, multipole * count_of(bins_) + bin);
      }
    }
  }

 private:
  /// Over a bin's modes: jn(q s), and for each theory multipole, jL(q s) times the anisotropy.
  struct Averages {
    Bessels bessels{};
    std::array<Bessels, 5> anisotropy{};
  };

  [[nodiscard]] Averages average(std::span<const ModeGroup> groups,
                                 std::span<BesselWalk> walks) const {
    Averages averages;
    for (std::size_t group = 0; group < groups.size(); ++group) {
      const auto& [k, share, anisotropy] = groups[group];
      const Bessels j = walks[group].next();
      for (int order = 0; order <= kMaxEll; ++order) averages.bessels[order] += share * j[order];
      for (std::size_t i = 0; i < plan_.theory_ells.size(); ++i) {
        for (int order = 2; order <= kMaxEll; order += 2) {
          averages.anisotropy[i][order] += share * j[plan_.theory_ells[i]] * anisotropy[order];
        }
      }
    }
    return averages;
  }

  [[nodiscard]] double of_pairs(Index multipole, Index theory, const Averages& averages,
                                Index step) const {
    const double s = plan_.pairs.separations[step];
    const Vec3 powers{1, s, s * s};
    const Bessels& factors = lattice_factors_[multipole * count_of(plan_.theory_ells) + theory];
    double kernel = pairs_.by_power[0].at(0)[step] *
                    std::inner_product(factors.begin(), factors.end(),
                                       averages.anisotropy[theory].begin(), 0.0);
    for (const auto& [bessel, power, order, value] : plan_.couplings[multipole][theory]) {
      kernel +=
          value * powers[power] * averages.bessels[bessel] * pairs_.by_power[power].at(order)[step];
    }
    return 2 * kTwoPi * s * s * plan_.pairs.separations[1] * kernel;
  }

  const WindowPlan& plan_;
  std::span<const ObservedBin> bins_;
  const RandomsPairs& pairs_;
  const ConstraintTerms& constraint_;
  std::vector<std::vector<BesselWalk>> walks_;  ///< For each group of each bin
  std::vector<Bessels> lattice_factors_;        ///< [multipole][theory's][order of the anisotropy]
};

/// Each of the randoms' modes scatters by their shot noise, and W0(0) is the sum of them all.
void warn_if_noisy(const Workplace& place, const WindowPlan& plan, double shot_noise) {
  double variance = 0;
  for (const auto& [mesh, shells] : plan.pairs.levels) {
    variance += (std::pow(shells.kmax(), 3) - std::pow(shells.lower(0), 3)) /
                (3 * square(kTwoPi / 2) * mesh.box.volume());
  }
  const double noise = std::sqrt(variance) * shot_noise;
  if (noise < 0.01) return;
  warn_that(place.observer,
            "the randoms' shot noise leaves the window uncertain by {:.2g}%; give more "
            "randoms, or raise window.mesh",
            100 * noise);
}

WindowPlan plan_window(const Workplace& place, const Form& form, const Shells& shells,
                       const WindowSettings& settings) {
  WindowPlan plan = plan_axes(form, shells, settings);
  if (place.geometry.fixed_los) return plan;
  plan_pairs(plan, settings, place.survey.census(form.tracers[0]),
             place.survey.census(form.tracers[1]), place.geometry.accuracy);
  return plan;
}

Matrix survey_window(const Workplace& place, const WindowPlan& plan, const TracerPair& pair,
                     AlphaRule alpha) {
  const Census& first = place.survey.census(pair.tracers[0]);
  const Census& second = place.survey.census(pair.tracers[1]);
  const RandomsPairs pairs = count_randoms_pairs(place, plan.pairs, pair.tracers);
  const double unit = pair.alphas / pair.i22;
  warn_if_noisy(place, plan, unit * std::sqrt(first.sums.w2 * second.sums.w2));

  const std::vector<ObservedBin> bins =
      observed_bins(place, plan.observed, pairs.directions, 0.1 / plan.pairs.separations.back());
  const ConstraintTerms constraint = constraint_terms(place, plan, bins, pair, alpha);
  SeparationSum sum(place, plan, count_of(bins));
  sum.add(plan.pairs.separations[1], count_of(plan.pairs.separations),
          WindowKernels(plan, bins, pairs, constraint), Progress(place.observer, "window matrix"));
  if (plan.form.theta_cut > 0) cut_close_pairs(place, plan, bins, pair, sum);
  Matrix window = blank_window(plan, bins, pair.i22);
  window.values = sum.rows(unit);
  window.extras["separation/s"] = plan.pairs.separations;
  for (const int power : {0, 1}) {
    for (const auto& [order, sums] : pairs.by_power[power]) {
      add_scaled(window.extras[fmt::format("separation/{}{}", "QR"[power], order)], unit, sums);
    }
  }
  if (!constraint.shot_noise.empty()) window.extras["shot_noise_response"] = constraint.shot_noise;
  return window;
}

}  // namespace

WindowSize power_window_size(const Workplace& place, const Form& form, const Shells& shells,
                             const WindowSettings& settings) {
  const WindowPlan plan = plan_window(place, form, shells, settings);
  const Index rows = count_of(plan.form.multipoles) * plan.observed.size();
  const Index columns = count_of(plan.theory_ells) * plan.theory.size();
  double seconds =
      rates::kShellMean * ModeSet::estimate_size(place.geometry.box, plan.observed.kmax(), 1) +
      rates::kWindowEntry * static_cast<double>(rows * columns * count_of(plan.pairs.separations));
  for (const auto& [mesh, level_shells] : plan.pairs.levels) {
    const auto randoms = static_cast<double>(place.survey.census(form.tracers[0]).objects);
    seconds += rates::kWindowRandom * randoms +
               rates::kWindowCell * mesh.size[0] * mesh.size[1] * mesh.size[2];
  }
  return {rows, columns, seconds};
}

MemoryUse power_window_bytes(const Workplace& place, const Form& form, const Shells& shells,
                             const WindowSettings& settings) {
  constexpr int kCopies = 3;  // While it is summed over the ranks, or written
  const Crew& crew = place.crew;
  const WindowPlan plan = plan_window(place, form, shells, settings);
  const double matrix = sizeof(double) *
                        static_cast<double>(plan.theory_ells.size() * plan.form.multipoles.size()) *
                        plan.theory.size() * plan.observed.size();
  double passing = ShellMeans::bytes(place.geometry.box, plan.observed.kmax(), crew.comm.size());
  if (place.geometry.fixed_los) {
    return {passing + (kCopies + crew.threads) * matrix, kCopies * matrix};
  }
  const MemoryUse sum = SeparationSum::bytes(crew, plan);
  passing = std::max(passing, constraint_bytes(crew, plan) + sum.peak);
  for (const int tracer : form.tracers) {
    passing =
        std::max(passing, randoms_pairs_bytes(place, plan.pairs, place.survey.census(tracer)));
  }
  return {passing, sum.kept};
}

Matrix power_window(const Workplace& place, const Form& form, const Shells& shells,
                    const WindowSettings& settings, const TracerPair& pair, AlphaRule alpha) {
  const WindowPlan plan = plan_window(place, form, shells, settings);
  return place.geometry.fixed_los ? box_window(place, plan, pair.i22)
                                  : survey_window(place, plan, pair, alpha);
}

}  // namespace skypoles
