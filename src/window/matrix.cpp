#include "window/matrix.hpp"

#include <fmt/format.h>

#include <boost/math/quadrature/gauss.hpp>

#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "core/bessel.hpp"
#include "core/refuse.hpp"
#include "window/axes.hpp"
#include "window/box_window.hpp"
#include "window/randoms_pairs.hpp"

namespace skypoles {

// docs/window.md derives the formulas.
namespace {

/// The square of the Wigner symbol (a b c; 0 0 0), which is half the integral of La Lb Lc.
double coupling(int a, int b, int c) {
  return boost::math::quadrature::gauss<double, 15>::integrate(
             [&](double x) { return legendre(a, x) * legendre(b, x) * legendre(c, x); }) /
         2;
}

/// The part of (−i)^ℓ i^L that is measured: the real one for even ℓ, and the imaginary one for odd.
double phase(int ell, int theory_ell) { return wrap(theory_ell - ell, 4) < 2 ? 1 : -1; }

/// Adds up the matrix over the separations. Its last row is the monopole at k = 0, and its
/// last column what a constant ξ gives: the integral constraint needs both.
class MatrixSum {
 public:
  MatrixSum(const Window& window, const WindowPlan& plan, std::vector<ObservedBin> bins,
            const Communicator& comm)
      : window_(window),
        plan_(plan),
        bins_(std::move(bins)),
        columns_(count_of(window.theory.k) + 1),
        values_((count_of(window.observed.k) + 1) * columns_) {
    const double step = plan.separations[1];
    for (const ObservedBin& bin : bins_) {
      std::vector<BesselWalk>& walks = walks_.emplace_back();
      for (const ModeGroup& group : bin.groups) {
        walks.emplace_back(group.k * step * comm.rank(), group.k * step * comm.size());
      }
    }
    for (int a = 0; a <= kMaxEll; ++a) {
      for (int b = 0; b <= kMaxEll; ++b) {
        for (int c = 0; c <= kMaxEll; ++c) couplings_[a][b][c] = coupling(a, b, c);
      }
    }
  }

  /// Takes this rank's separations in turn, a few at a time so that a row stays in cache.
  void add(const Team& team, std::span<const Index> steps) {
    std::vector<std::array<std::vector<double>, 3>> correlations;
    for (const Index step : steps) {
      correlations.push_back(theory_correlations(team, plan_.separations[step]));
      add_row(count_of(window_.observed.k), 0, {.bessels = {1}}, correlations.back(), step);
    }
    team.for_each(count_of(bins_), [&](Index bin, int /*thread*/) {
      for (Index turn = 0; turn < count_of(steps); ++turn) {
        const Averages averages = average(bins_[bin].groups, walks_[bin]);
        for (Index i = 0; i < count_of(plan_.observed_ells); ++i) {
          add_row(i * count_of(bins_) + bin, plan_.observed_ells[i], averages, correlations[turn],
                  steps[turn]);
        }
      }
    });
  }

  /// Collective.
  std::vector<double> finish(const Communicator& comm) {
    comm.reduce(Reduction::sum, values_);
    const std::span<const double> origin = std::span(values_).last(columns_);
    std::vector<double> matrix;
    for (Index row = 0; row < count_of(window_.observed.k); ++row) {
      const double removed =
          plan_.integral_constraint ? values_[(row + 1) * columns_ - 1] / origin.back() : 0;
      for (Index column = 0; column + 1 < columns_; ++column) {
        matrix.push_back(values_[row * columns_ + column] - removed * origin[column]);
      }
    }
    return matrix;
  }

 private:
  /// Over a bin's modes: jℓ(q s), and for each theory multipole, jL(q s) times the anisotropy.
  struct Averages {
    Bessels bessels{};
    std::array<Bessels, 3> anisotropy{};
  };

  static Averages average(std::span<const ModeGroup> groups, std::span<BesselWalk> walks) {
    Averages averages;
    for (std::size_t group = 0; group < groups.size(); ++group) {
      const auto& [k, share, anisotropy] = groups[group];
      const Bessels j = walks[group].next();
      for (int order = 0; order <= kMaxEll; ++order) averages.bessels[order] += share * j[order];
      for (int i = 0; i < 3; ++i) {
        for (int order = 2; order <= kMaxEll; order += 2) {
          averages.anisotropy[i][order] += share * j[kTheoryElls[i]] * anisotropy[order];
        }
      }
    }
    return averages;
  }

  /// ∫ k² jL(k s) dk / 2π² over each theory bin.
  [[nodiscard]] std::array<std::vector<double>, 3> theory_correlations(const Team& team,
                                                                       double s) const {
    using Rule = boost::math::quadrature::gauss<double, 4>;
    std::array<std::vector<double>, 3> correlations;
    correlations.fill(std::vector<double>(plan_.theory.size()));
    team.for_each(plan_.theory.size(), [&](Index bin, int /*thread*/) {
      const double lower = plan_.theory.lower(static_cast<int>(bin));
      const double width = plan_.theory.upper(static_cast<int>(bin)) - lower;
      const int pieces = static_cast<int>(width * s / 2) + 1;
      for (int node = 0; node < 4 * pieces; ++node) {
        const int piece = node / 4;
        const double k =
            lower + width / pieces *
                        (piece + 0.5 + (node % 4 < 2 ? 0.5 : -0.5) * Rule::abscissa()[node % 2]);
        const Bessels j = spherical_bessels(k * s);
        for (int i = 0; i < 3; ++i) {
          correlations[i][bin] +=
              Rule::weights()[node % 2] * width / pieces * square(k / kTwoPi) * j[kTheoryElls[i]];
        }
      }
    });
    return correlations;
  }

  /// Σ_p (ℓ L p; 0 0 0)² Wp
  [[nodiscard]] double coupled(int ell, int theory_ell, const ByOrder& multipoles,
                               Index step) const {
    double sum = 0;
    for (const auto& [order, values] : multipoles) {
      sum += couplings_[ell][theory_ell][order] * values[step];
    }
    return sum;
  }

  void add_row(Index row, int ell, const Averages& averages,
               const std::array<std::vector<double>, 3>& correlations, Index step) {
    const double s = plan_.separations[step];
    const double measure = 2 * kTwoPi * s * s * plan_.separations[1] * (2 * ell + 1);
    double* values = &values_[row * columns_];
    for (int i = 0; i < 3; ++i) {
      const int l = kTheoryElls[i];
      double window = coupled(ell, l, window_.multipoles, step);
      if (l > 0) {
        window += s * l * (l + 1) / (4 * l + 2) *
                  (coupled(ell, l + 1, window_.wide_angle_multipoles, step) -
                   coupled(ell, l - 1, window_.wide_angle_multipoles, step));
      }
      double kernel = phase(ell, l) * averages.bessels[ell] * window;
      for (int p = 2; p <= kMaxEll; p += 2) {
        kernel += (2 * p + 1) * couplings_[ell][l][p] * averages.anisotropy[i][p] *
                  window_.multipoles.at(0)[step];
      }
      kernel *= measure;
      for (const double correlation : correlations[i]) *values++ += kernel * correlation;
    }
    *values +=
        measure * phase(ell, 0) * averages.bessels[ell] * coupled(ell, 0, window_.multipoles, step);
  }

  const Window& window_;
  const WindowPlan& plan_;
  std::vector<ObservedBin> bins_;
  std::vector<std::vector<BesselWalk>> walks_;  ///< For each group of each bin
  Index columns_;
  std::vector<double> values_;
  std::array<std::array<Bessels, kMaxEll + 1>, kMaxEll + 1> couplings_{};
};

/// Each of the randoms' modes scatters by their shot noise, and W0(0) is the sum of them all.
void warn_if_noisy(const Workplace& place, const WindowPlan& plan, const SurveySums& sums) {
  double variance = 0;
  for (const auto& [mesh, shells] : plan.levels) {
    variance += (std::pow(shells.kmax(), 3) - std::pow(shells.lower(0), 3)) /
                (3 * square(kTwoPi / 2) * mesh.box.volume());
  }
  const double noise =
      std::sqrt(variance) * square(sums.alpha) * place.randoms[0]->census.sums.w2 / sums.i22;
  if (noise < 0.01 || !place.observer.warning) return;
  place.observer.warning(
      fmt::format("the randoms' shot noise leaves the window uncertain by {:.2g}%; give more "
                  "randoms, or raise window.mesh",
                  100 * noise));
}

}  // namespace

Statistics windowed(const Statistics& statistics) {
  const auto power = std::ranges::find(statistics, "power", &Statistic::name);
  if (power == statistics.end()) {
    refuse("a window needs the bins of the measurement; give power.kmax");
  }
  return {*power};
}

Window make_window(const Workplace& place, const Statistics& statistics,
                   const WindowSettings& settings, const SurveySums& sums) {
  const PowerRecipe power =
      dynamic_cast<const PowerStatistic&>(*windowed(statistics)[0]).recipe(place.geometry);
  WindowPlan plan = plan_axes(power, settings);
  if (place.geometry.fixed_los) return box_window(place, plan, sums.i22);
  plan_pairs(plan, settings, place.randoms[0]->census, place.geometry.accuracy);
  const RandomsPairs pairs = count_randoms_pairs(place, plan);
  warn_if_noisy(place, plan, sums);
  Window window{.normalization = sums.i22, .separations = plan.separations};
  for (const auto& [order, values] : pairs.plain) {
    add_scaled(window.multipoles[order], square(sums.alpha) / sums.i22, values);
  }
  for (const auto& [order, values] : pairs.wide_angle) {
    add_scaled(window.wide_angle_multipoles[order], square(sums.alpha) / sums.i22, values);
  }
  std::vector<ObservedBin> bins =
      observed_bins(place, plan.observed, pairs.directions, 0.1 / plan.separations.back());
  label_axes(window, plan, bins);

  const Communicator& comm = place.team.comm;
  const Progress progress(place.observer, "window matrix");
  MatrixSum sum(window, plan, std::move(bins), comm);
  std::vector<Index> steps;
  for (Index step = comm.rank(); step < count_of(plan.separations); step += comm.size()) {
    steps.push_back(step);
    if (steps.size() < 12 && step + comm.size() < count_of(plan.separations)) continue;
    sum.add(place.team, std::exchange(steps, {}));
    progress.report(fraction_of(step, plan.separations.size()));
  }
  progress.report(1);
  window.matrix = sum.finish(comm);
  return window;
}

}  // namespace skypoles
