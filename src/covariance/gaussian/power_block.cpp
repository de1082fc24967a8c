#include "covariance/gaussian/power_block.hpp"

#include <algorithm>
#include <cmath>

#include "covariance/gaussian/pair_table.hpp"
#include "covariance/gaussian/quadrature.hpp"
#include "statistics/power/formula.hpp"

namespace skypoles::gaussian {
namespace {

/// What a multipole weights a pair by, if a mode makes these cosines with their lines of sight.
double pair_weight(const MultipoleSpec& spec, double mu, double other_mu) {
  double weight = 0;
  for (const auto& [product, coefficient] : spec.terms) {
    const auto [a, b, unused] = product.ells;
    const double swapped = legendre(a, other_mu) * legendre(b, mu);
    weight += coefficient / 2 *
              (legendre(a, mu) * legendre(b, other_mu) + (spec.ell % 2 == 0 ? swapped : -swapped));
  }
  return without_rounding(weight, 1);
}

/// One shell's share in the vectors v, of whose v vᵀ the covariance is the sum. There is one for
/// each group of pairs, and each of the four kinds of profile at their two ends.
class ShellVectors {
 public:
  static constexpr int kKinds = 4;

  /// Both must outlive it.
  ShellVectors(const Contribution& power, std::span<const MultipoleSpec> specs, Index bin)
      : power_(power), specs_(specs), bin_(bin) {}

  void prepare(const Setting& setting, double step, Index steps) {
    const ShellBounds& edges = power_.measured.edges(bin_, 0);
    total_ = setting.power(power_.measured.k(bin_)[0]);
    scale_ = power_.weights[bin_] *
             std::sqrt(fraction_of(2 * setting.box.volume(), power_.measured.bins.counts[bin_]));
    const auto shape = [&](double k) { return setting.power(k).poles[0] / total_.poles[0]; };
    kernels_ = shell_kernels(edges, step, steps, shape);
    double left = boost::math::quadrature::gauss<double, 7>::integrate(
                      [&](double k) { return square(k * shape(k)); }, edges[0], edges[1]) /
                  shell_measure(edges);
    for (Bessels& kernel : kernels_) {
      left -= square(kernel[0]);
      // The real part of (−i)^ℓ, or for an odd order the imaginary part.
      for (const int ell : {1, 2, 5, 6}) kernel[ell] = -kernel[ell];
    }
    kernels_.emplace_back().fill(std::sqrt(std::max(left, 0.0)));
    find_series();
  }

  /// Adds to a group's four vectors. The step after the last stands for all the separations beyond.
  void add(Index step, const PairTable::Group& group, std::span<const double> weights,
           const Bessels& legendres, double* vectors) const {
    const Bessels& kernel = kernels_[step];
    for (int kind = 0; kind < kKinds; ++kind) {
      const double scale = scale_ * std::sqrt(group.overlaps[kind / 2][kind % 2]);
      const double own = amplitude(kind, group.mu, group.other_mu);
      for (Index m = 0; m < count_of(specs_); ++m) {
        const double usual = kernel[specs_[m].ell];
        double value = usual * own * weights[m];
        for (int n = 0; n <= kMaxEll; n += 2) {
          value += (kernel[n] - usual) * series_[m][kind][n] * legendres[n];
        }
        vectors[kind * power_.size() + power_.entry(m, bin_)] += scale * value;
      }
    }
  }

 private:
  [[nodiscard]] double amplitude(int kind, double mu, double other_mu) const {
    return std::sqrt(total_.split(total_.at(mu))[kind / 2] *
                     total_.split(total_.at(other_mu))[kind % 2]);
  }

  /// The power's anisotropy gives a multipole other orders than its own, each with its own kernel.
  /// The kernels differ only for close pairs, which have one line of sight.
  void find_series() {
    series_.resize(specs_.size());
    for (const auto& [place, weight] : gauss_nodes<15>()) {
      const double mu = 2 * place - 1;
      for (Index i = 0; i < kKinds * count_of(specs_); ++i) {
        const auto kind = static_cast<int>(i % kKinds);
        const double value =
            weight * amplitude(kind, mu, mu) * pair_weight(specs_[i / kKinds], mu, mu);
        for (int n = 0; n <= kMaxEll; n += 2) {
          series_[i / kKinds][kind][n] += (2 * n + 1) * legendre(n, mu) * value;
        }
      }
    }
  }

  const Contribution& power_;
  std::span<const MultipoleSpec> specs_;
  Index bin_;
  TotalPower total_{};
  double scale_ = 0;
  std::vector<Bessels> kernels_;
  std::vector<std::array<Bessels, kKinds>> series_;  ///< [multipole][kind][order]
};

std::vector<double> vectors_of(std::span<const ShellVectors> shells,
                               std::span<const MultipoleSpec> specs, Index step,
                               std::span<const PairTable::Group> groups, Index size) {
  std::vector<double> vectors(ShellVectors::kKinds * groups.size() * size);
  std::vector<double> weights(specs.size());
  Bessels legendres{};
  for (Index i = 0; i < count_of(groups); ++i) {
    const auto& [mu, other_mu, overlaps] = groups[i];
    for (std::size_t m = 0; m < specs.size(); ++m) weights[m] = pair_weight(specs[m], mu, other_mu);
    for (int n = 0; n <= kMaxEll; n += 2) {
      legendres[n] = (legendre(n, mu) + legendre(n, other_mu)) / 2;
    }
    for (const ShellVectors& shell : shells) {
      shell.add(step, groups[i], weights, legendres, &vectors[ShellVectors::kKinds * i * size]);
    }
  }
  return vectors;
}

}  // namespace

SymmetricMatrix box_power_block(const Setting& setting, const Contribution& power,
                                const ShellMeans& means) {
  const auto specs = power_multipoles().pick(power.multipoles, "power.multipoles");
  SymmetricMatrix block(power.size());
  for (Index a = 0; a < count_of(specs); ++a) {
    for (Index b = 0; b <= a; ++b) {
      const std::vector<double> products = means.of([&](const Mode& mode) {
        const double mu = dot(mode.direction(), *setting.los);
        return square(setting.power(length(mode.q)).at(mu)) * pair_weight(specs[a], mu, mu) *
               pair_weight(specs[b], mu, mu);
      });
      for (const Index bin : power.used_bins()) {
        block.lower(power.entry(a, bin), power.entry(b, bin)) += fraction_of(
            2 * square(power.weights[bin]) * products[bin], power.measured.bins.counts[bin]);
      }
    }
  }
  return block;
}

SymmetricMatrix survey_power_block(const Setting& setting, const Contribution& power) {
  constexpr double kMostSteps = 4096;
  const std::vector<ShellBounds>& shells = power.measured.bins.shells;
  const double kmax = power.measured.edges(power.used_bins().back(), 0)[1];
  const double step = std::min(std::numbers::pi / kmax, setting.grid->cell_side() / 2);
  const double reach = std::max(40 / usual_width(shells), std::ranges::max(setting.box.size));
  const auto steps = static_cast<Index>(std::min(reach / step + 1, kMostSteps));

  const Progress progress(setting.observer, "covariance of P");
  const PairTable pairs(setting.team, *setting.grid, step, steps);
  const auto specs = power_multipoles().pick(power.multipoles, "power.multipoles");
  std::vector<ShellVectors> all;
  for (const Index bin : power.used_bins()) all.emplace_back(power, specs, bin);
  setting.team.for_each(count_of(all),
                        [&](Index i, int /*thread*/) { all[i].prepare(setting, step, steps); });
  SymmetricMatrix block(power.size());
  for (Index n = 0; n < steps; ++n) {
    block.add_outer_products(vectors_of(all, specs, n, pairs.groups(n), power.size()), 1);
    progress.report(fraction_of(n + 1, steps));
  }
  // So far apart, the shells no longer keep in phase.
  for (const ShellVectors& shell : all) {
    block.add_outer_products(
        vectors_of({&shell, 1}, specs, steps, pairs.groups(steps - 1), power.size()), 1);
  }
  return block;
}

}  // namespace skypoles::gaussian
